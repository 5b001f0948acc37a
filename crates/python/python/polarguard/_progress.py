"""A line of progress, in a terminal or in a notebook."""

from __future__ import annotations

import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from typing import Any

Show = Callable[[float, str], None]

# Without a terminal, a line is written at most this often, in seconds.
_LOG_EVERY = 10


@contextmanager
def shown(progress: bool | Show | None) -> Iterator[Show | None]:
    """The function that shows progress. For `None`, there is one only in a terminal or a notebook."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    is_notebook, is_terminal = (
        hasattr(shell, "kernel"),
        sys.stderr is not None and sys.stderr.isatty(),
    )
    if callable(progress):
        yield progress
    elif progress is False or not (progress or is_notebook or is_terminal):
        yield None
    elif is_notebook:
        yield from _notebook()
    else:
        yield from _terminal() if is_terminal else _log()


def _notebook() -> Iterator[Show]:
    from IPython.display import HTML, display

    handles: list[Any] = []

    def show(done: float, text: str) -> None:
        bar = HTML(f'<progress value="{done:.3f}"></progress> {escape(text)}')
        if handles:
            handles[0].update(bar)
        else:
            handles.append(display(bar, display_id=True))

    try:
        yield show
    finally:
        for handle in handles:
            handle.update(HTML(""))


def _terminal() -> Iterator[Show]:
    width, is_used = shutil.get_terminal_size().columns - 1, False

    def write(line: str) -> None:
        nonlocal is_used
        is_used = True
        print(f"\r{line:{width}.{width}}\r", end="", file=sys.stderr, flush=True)

    try:
        yield lambda done, text: write(f"{done:4.0%} {text}")
    finally:
        if is_used:
            write("")


def _log() -> Iterator[Show]:
    due = 0.0

    def show(done: float, text: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _LOG_EVERY
            print(text, file=sys.stderr, flush=True)

    yield show
