"""Opens the user's browser, where there is a desktop to open it on."""

import os
import subprocess
import sys


def open_in_browser(url: str) -> None:
    # With no display, Python would start a text browser in our terminal.
    if sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"} & {*os.environ}:
        return
    # Apart from us, so that the browser does not write to our terminal or end with our Ctrl-C.
    quiet = subprocess.DEVNULL
    words = [sys.executable, "-m", "webbrowser", "-t", url]
    subprocess.Popen(words, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True)
