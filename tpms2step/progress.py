"""How slow work tells of its progress."""

from __future__ import annotations

from collections.abc import Callable

# Called with the name of a stage and the share of the whole job that is done.
Progress = Callable[[str, float], None]


def silent(stage: str, done: float) -> None:
    """The `Progress` that shows nothing."""


def within(progress: Progress, start: float, end: float) -> Progress:
    """The progress of a step that takes this part of the whole."""
    return lambda stage, done: progress(stage, start + (end - start) * done)
