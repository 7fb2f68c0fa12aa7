"""Tells the document layer, which knows no window, how to show objects and slow work in one."""

from __future__ import annotations

from functools import cache

from ..document import feature, running
from .progress import run_with_progress
from .view_provider import attach_view


@cache
def install() -> None:
    """Once only, so that a runner which a script assigns later is left alone."""
    running.runner = run_with_progress
    feature.view_attacher = attach_view
