from parts_reference import PAGE, updated


def test_the_page_lists_every_recipe_part_and_setting():
    page = PAGE.read_text(encoding="utf-8")
    assert page == updated(page), "run `python test/parts_reference.py`"
