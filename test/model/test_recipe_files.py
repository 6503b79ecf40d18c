from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from emg_ros import EmgError
from emg_ros.model.recipe import FOLDER, Recipe, load_recipe

PLAIN = "features: [rms]\nclassifier: {lda: {shrinkage: 1e-2}}\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_recipe_reads_the_same_however_it_was_saved(tmp_path, encoding):
    (tmp_path / "mine.yaml").write_text(PLAIN, encoding=encoding, newline="\r\n")
    recipe = load_recipe(tmp_path / "mine.yaml")
    assert (recipe.name, recipe.classifier.settings["shrinkage"]) == ("mine", 0.01)
    assert Recipe.from_data(recipe.as_data()) == recipe


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no settings"),
        ("features: [rms]", "classifier is missing"),
        (PLAIN + "features: [wl]", "'features' is given twice"),
        (PLAIN + "windows: 3", "choose from .*window_ms"),
        (PLAIN + "window_ms: true", "give a number from 1 to 10000 ms"),
        (PLAIN + "format: 2", "upgrade"),
        (PLAIN + "about: [unclosed", "line 3"),
        (PLAIN + "about: &a [*a]", "alias"),
        (PLAIN + "about: " + "[" * 5000, "nesting"),
        (PLAIN + "about: !!python/object/apply:os.getcwd []", "not valid YAML"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_faulty_recipe_is_refused_with_its_cause(tmp_path, text, words):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(EmgError, match=words):
        load_recipe(tmp_path / "mine.yaml")


@given(data=st.data())
def test_a_garbled_recipe_is_read_or_refused(tmp_path_factory, data):
    text = data.draw(st.sampled_from(sorted(FOLDER.glob("*.yaml")))).read_bytes()
    scraps = st.binary(max_size=3) | st.sampled_from(b"[ ] { } : - ? ! & * ~ .nan 1e999".split())
    for scrap in data.draw(st.lists(scraps, max_size=4)):
        at = data.draw(st.integers(0, len(text)))
        text = text[:at] + scrap + text[at + data.draw(st.integers(0, 6)) :]
    path = tmp_path_factory.getbasetemp() / "garbled.yaml"
    path.write_bytes(text)
    with suppress(EmgError):
        recipe = load_recipe(path)
        assert Recipe.from_data(recipe.as_data()) == recipe
