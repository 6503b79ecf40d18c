"""Key presses, without waiting for Enter."""

from __future__ import annotations

import os
import re
import select
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

ESCAPE = re.compile(r"\x1b(\[[0-9;]*.|O.)?")  # An arrow key ends in a letter.


@contextmanager
def keyboard() -> Iterator[Callable[[float], str]]:
    """Yield a function that waits some seconds for keys. With no terminal, none ever come."""
    if not in_foreground():
        yield lambda seconds: time.sleep(seconds) or ""  # type: ignore[func-returns-value]
        return
    import termios
    import tty

    terminal = sys.stdin.fileno()

    def read(seconds: float) -> str:
        ready, _, _ = select.select([terminal], [], [], seconds)
        with suppress(OSError):  # The terminal has closed.
            return ESCAPE.sub("", os.read(terminal, 64).decode(errors="ignore")) if ready else ""
        return ""

    before = termios.tcgetattr(terminal)
    tty.setcbreak(terminal)
    try:
        yield read
    finally:
        with suppress(termios.error):
            termios.tcsetattr(terminal, termios.TCSAFLUSH, before)


def in_foreground() -> bool:
    """A background job would be stopped for touching the terminal."""
    try:
        return os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    except (OSError, ValueError, AttributeError):
        return False
