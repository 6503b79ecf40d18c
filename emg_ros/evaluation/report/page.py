"""The frame of a page, and the tables in it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from emg_ros import __version__
from emg_ros.arrays import Floats
from emg_ros.evaluation.findings import Finding
from emg_ros.evaluation.report.markup import Content, Html, tag
from emg_ros.evaluation.scores import Scores
from emg_ros.files import PathLike, written_whole

HEAD = Html(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; style-src 'unsafe-inline'\">"
)


def write_page(path: PathLike, title: str, subtitle: str, sections: Iterable[Html]) -> None:
    style = Html(Path(__file__).with_name("style.css").read_text(encoding="utf-8"))
    body = tag(
        "main",
        tag("header", tag("h1", title), tag("p", subtitle)),
        sections,
        tag("footer", f"Made by emg_ros {__version__}."),
    )
    head = tag("head", HEAD, tag("title", title), tag("style", style))
    page = tag("html", head, tag("body", body), lang="en")
    with written_whole(path) as draft:
        draft.write_text(f"<!doctype html>\n{page}\n", encoding="utf-8", errors="replace")


def section(title: str, about: str, *content: Content) -> Html:
    return tag("section", tag("h2", title), tag("p", about, class_="about"), *content)


def gallery(figures: Iterable[Html]) -> Html:
    return tag("div", figures, class_="gallery")


def finding_section(finding: Finding) -> Html:
    def row(kind: str, cells: Sequence[str]) -> Html:
        words = finding.word_columns
        return tag(
            "tr",
            (tag(kind, cell, class_="word") for cell in cells[:words]),
            (tag(kind, cell) for cell in cells[words:]),
        )

    table = tag("table", row("th", finding.header), (row("td", cells) for cells in finding.cells))
    return section(
        finding.title,
        finding.about,
        gallery(
            [tag("figure", table, class_="figures"), *finding.pictures] if finding.rows else []
        ),
        (tag("p", note, class_="note") for note in finding.notes),
    )


def heat_table(rows: Sequence[str], columns: Sequence[str], shares: Floats, corner: str) -> Html:
    """Return a matrix of percentages, darker where they are larger."""
    header = tag(
        "tr",
        tag("th", corner, class_="corner"),
        (tag("th", tag("span", name), scope="col") for name in columns),
    )
    body = (
        tag("tr", tag("th", name, scope="row"), map(_heat_cell, values))
        for name, values in zip(rows, shares.tolist(), strict=True)
    )
    return tag("table", header, body, class_="heat")


def confusion_table(scores: Scores) -> Html:
    return heat_table(scores.labels, scores.labels, scores.shares, "verdict →\ncue ↓")


def _heat_cell(share: float) -> Html:
    if math.isnan(share) or share < 0.005:
        return tag("td", "" if math.isnan(share) else "0", class_="faint")
    # The root makes a few per cent of confusion visible beside a full diagonal.
    depth = share**0.7
    style = f"background:rgba(23,92,168,{depth:.2f})" + (";color:#fff" if depth > 0.62 else "")
    return tag("td", f"{100 * share:.0f}", style=style)
