import re
import shutil
from dataclasses import replace

import pytest
import synthetic

import emg_ros

MARKUP = '<img src="x" onerror="document.title=1">'


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    def session(seed):
        recording = synthetic.recording(("flexion", "extension"), 2, 200, 2, seed=seed)
        return replace(recording, labels=(MARKUP, "flexion", "rest"))

    path = tmp_path_factory.mktemp("report") / "report.html"
    people = {"ann": {"mon": session(0), MARKUP: session(1)}, MARKUP: {"mon": session(2)}}
    emg_ros.evaluate(people, ["hudgins", "ferreira-lda"], report=path, jobs=1)
    return path


def test_the_report_has_every_section_and_no_figure_that_is_not_a_number(report):
    page = report.read_text(encoding="utf-8")
    assert re.findall("<h2>(.*?)</h2>", page) == [
        "Scores",
        "Confusion matrices",
        "Missed gestures",
        "Signal, cues and decisions",
        "Feature space",
        "Session matrices",
        "Person to person",
        "Feature selection",
        "Channel selection",
    ]
    assert page.count("<svg") == 5
    assert not re.search(r"\b(nan|inf)\b", page)
    assert MARKUP not in page


def test_a_browser_draws_it_from_one_file_and_shows_labels_as_text(report):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("needs Chromium")
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page()
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.set_viewport_size({"width": 400, "height": 800})
        page.goto(report.as_uri(), timeout=120_000)
        assert requests == [report.as_uri()]
        assert page.locator("img, script").count() == 0
        assert MARKUP in page.locator(".heat").first.inner_text()
        assert all(chart.bounding_box()["height"] > 50 for chart in page.locator("svg").all())
        assert page.evaluate("document.documentElement.scrollWidth") <= 400
