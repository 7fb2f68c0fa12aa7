"""The one door through which the document layer starts slow work.

Assign to `runner` to change how that work is run, as the GUI does to show its progress. It does
so when FreeCAD starts, so this module must not import NumPy.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import FreeCAD

from ..worker import run_isolated

if TYPE_CHECKING:
    from ..progress import Progress


@dataclass(frozen=True)
class Job:
    """A call of `function(*arguments, progress=...)` that may be made in another process.

    `needs_kernel` is true when it makes Booleans, which can hang or crash. `seconds` is a rough
    guess of how long it takes. `uses_document` marks work that opens a scratch document, which a
    running window would list and draw; there even `run_here` makes the call in another process.
    """

    title: str
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    needs_kernel: bool
    seconds: float
    uses_document: bool = False

    def run_here(self, progress: Progress = lambda stage, done: None) -> Any:
        if self.uses_document and FreeCAD.GuiUp:
            return self.run_isolated(progress)
        return self.function(*self.arguments, progress=progress)

    def run_isolated(
        self, progress: Progress | None = None, idle: Callable[[], None] | None = None
    ) -> Any:
        return run_isolated(self.function, *self.arguments, progress=progress, idle=idle)


def default_runner(job: Job) -> Any:
    """Keep Booleans in a process of their own, where Ctrl-C works and a crash is an error."""
    return job.run_isolated() if job.needs_kernel else job.run_here()


runner: Callable[[Job], Any] = default_runner
