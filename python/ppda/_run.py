"""Waits for a job, shows its progress, and passes its notes on."""

import os
import sys
import time
import warnings
from collections.abc import Callable, Container
from types import FrameType
from typing import TypeAlias

from . import _native
from ._errors import Note

Progress: TypeAlias = bool | Callable[[str, int, int | None], object] | None

# Python handles Ctrl-C between two waits.
_TURN_MILLISECONDS = 50
# Work that ends sooner shows no progress.
_QUIET_SECONDS = 0.5


def finish(task: _native.Task, progress: Progress) -> _native.Output:
    line = _ProgressLine(_has_watcher() if progress is None else not callable(progress) and bool(progress))
    try:
        while (output := task.wait(_TURN_MILLISECONDS)) is None:
            reached = task.progress() or ("working", 0, None)
            if callable(progress):
                progress(*reached)
            line.show(*reached)
        return output
    except BaseException:
        task.cancel()
        raise
    finally:
        line.clear()


def warn(notes: list[str], known: Container[str]) -> None:
    """Blames the notes on the first caller outside the package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame = frame.f_back
        level += 1
    for note in notes:
        if note not in known:
            warnings.warn(note, Note, stacklevel=level)


def _has_watcher() -> bool:
    """Whether standard error goes to a terminal or a notebook."""
    try:
        return type(sys.stderr).__module__.startswith("ipykernel") or sys.stderr.isatty()
    except (AttributeError, ValueError):
        return False


class _ProgressLine:
    """One line on standard error that is written over."""

    def __init__(self, is_wanted: bool) -> None:
        self.is_wanted = is_wanted and sys.stderr is not None
        self.start = time.monotonic()
        self.shown = ""

    def show(self, phase: str, done: int, total: int | None) -> None:
        elapsed = time.monotonic() - self.start
        if self.is_wanted and elapsed >= _QUIET_SECONDS:
            share = f" {min(100, 100 * done // total)}%" if total else ""
            self._write(f"ppda: {phase}{share} ({elapsed:.0f} s)")

    def clear(self) -> None:
        self._write("")

    def _write(self, text: str) -> None:
        if text != self.shown:
            print(f"\r{text:{len(self.shown)}}", end="" if text else "\r", file=sys.stderr, flush=True)
            self.shown = text
