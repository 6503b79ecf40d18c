"""Pieces of HTML. Whatever comes from a user or a topic goes through `text`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape

from emg_ros.recordings.recording import REST

HUES = (172, 38, 212, 330, 266, 96, 12, 192, 300, 60)
GREY = "#7b879c"


def text(kind: str, words: str) -> str:
    return box(kind, escape(words))


def box(kind: str, *parts: str, style: str = "") -> str:
    styled = f' style="{style}"' if style else ""
    return f'<div class="{kind}"{styled}>{"".join(parts)}</div>'


def bar(share: float, colour: str = "var(--accent)") -> str:
    width = min(share, 1.0) if share > 0 else 0.0
    return box("bar", box("fill", style=f"width:{width:.0%};background:{colour}"))


def table(rows: Iterable[Sequence[str]]) -> str:
    lines = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in rows)
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def colour_of(gesture: str, labels: Sequence[str]) -> str:
    if gesture == REST or gesture not in labels:
        return GREY
    return f"hsl({HUES[(labels.index(gesture) - 1) % len(HUES)]} 72% 62%)"
