from parts_reference import PAGE, updated

from emg_ros.model.recipe import load_recipe


def test_the_page_lists_every_recipe_part_and_setting():
    page = PAGE.read_text(encoding="utf-8")
    assert page == updated(page), "run `python test/parts_reference.py`"


def test_the_page_lists_every_key():
    table = PAGE.read_text(encoding="utf-8").split("| Key |")[1].split("\n\n")[0]
    assert [key for key in load_recipe().as_data() if f"`{key}`" not in table] == []
