"""Signs of life on standard error, for any command that takes more than a moment."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from statelink import activity
from statelink.cli.output import note

QUIET_SECONDS = 2.0  # before the first line, and between two
LOOK_SECONDS = 0.25


@contextmanager
def showing_progress() -> Iterator[None]:
    """Print the steps under way from a timer thread, until the block ends."""
    ended = threading.Event()
    thread = threading.Thread(target=_watch, args=[ended], daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


def _watch(ended: threading.Event) -> None:
    """A line that has not changed is repeated less often."""
    began = shown = time.monotonic()
    last = ""
    while not ended.wait(LOOK_SECONDS):
        now, text = time.monotonic(), _describe(list(activity.under_way))
        if text and now - shown >= QUIET_SECONDS * (2 if text == last else 1):
            shown, last = now, text
            try:
                note(f"{now - began:5.0f} s  {text}")
            except (OSError, ValueError):  # nobody is listening any more
                return


def _describe(steps: list[activity.Activity]) -> str:
    texts = (s.text if s.done is None else f"{s.text} ({s.done:.0%})" for s in steps)
    return ": ".join(dict.fromkeys(texts))
