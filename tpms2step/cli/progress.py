"""Progress on standard error: a line that updates on a terminal, a line per stage in a log."""

from __future__ import annotations

import time
from typing import TextIO

from ..translation import tr

# Work that is over sooner than this shows nothing.
QUIET_SECONDS = 2.0
# How often an unchanged stage is shown again, on a terminal and in a log.
_REPEAT_SECONDS = {True: 0.25, False: 30.0}


class ProgressLine:
    def __init__(self, stream: TextIO, quiet_seconds: float = QUIET_SECONDS) -> None:
        self._stream = stream
        self._is_terminal = stream.isatty()
        self._quiet_seconds = quiet_seconds
        self._started = self._shown_at = time.monotonic()
        self._stage, self._done = tr("Starting FreeCAD"), 0.0
        self._shown_stage: str | None = None
        self._width = 0

    def __enter__(self) -> ProgressLine:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._is_terminal and self._width:
            print(f"\r{'':{self._width}}\r", end="", file=self._stream, flush=True)

    def update(self, stage: str, done: float) -> None:
        self._stage, self._done = stage, done

    def tick(self) -> None:
        now = time.monotonic()
        is_due = now - self._shown_at >= _REPEAT_SECONDS[self._is_terminal]
        if now - self._started < self._quiet_seconds:
            return
        if is_due or self._stage != self._shown_stage:
            text = f"{self._done:4.0%}  {self._stage} ({now - self._started:.0f} s)"
            self._width = max(self._width, len(text))
            line = f"\r{text:{self._width}}" if self._is_terminal else f"{text}\n"
            print(line, end="", file=self._stream, flush=True)
            self._shown_at, self._shown_stage = now, self._stage
