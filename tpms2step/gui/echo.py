"""Writing the console call that equals what a command did, so that a recorded macro replays."""

from __future__ import annotations

import sys
from typing import Any

import FreeCAD
import FreeCADGui

from ..document import properties

# The names that an echoed line may start with.
_ROOTS = ("tpms2step", "App")


def literal(value: Any) -> str:
    """Python source for a value. Text, such as a path, only ever becomes a string."""
    if isinstance(value, FreeCAD.DocumentObject):
        return f"App.ActiveDocument.getObject({value.Name!a})"
    if isinstance(value, FreeCAD.Rotation):
        return f"App.Rotation{value.Q!r}"
    if isinstance(value, FreeCAD.Units.Quantity):
        return literal(value.Value)
    if isinstance(value, list):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, (tuple, FreeCAD.Vector)):
        members = [literal(member) for member in value]
        return f"({', '.join(members)}{',' * (len(members) == 1)})"
    return ascii(value).removesuffix(".0") if isinstance(value, float) else ascii(value)


class _Inert:
    """Lets any line of calls and assignments run without effect."""

    def __getattr__(self, name: str) -> _Inert:
        return self

    def __call__(self, *arguments: Any, **keywords: Any) -> _Inert:
        return self


def _record(line: str) -> None:
    """Put a line into the console and the macro without running it."""
    # FreeCAD runs whatever it records, so for that moment the line's names mean nothing.
    names = vars(sys.modules["__main__"])
    saved = {root: names[root] for root in _ROOTS if root in names}
    names.update(dict.fromkeys(_ROOTS, _Inert()))
    try:
        FreeCADGui.doCommand(line)
    finally:
        for root in _ROOTS:
            del names[root]
        names.update(saved)


def echo_call(function: str, *arguments: Any, **keywords: Any) -> None:
    """Record a call that has been made; `function` is a full name such as tpms2step.export_step."""
    FreeCADGui.addModule(function.rpartition(".")[0])
    texts = [*map(literal, arguments), *(f"{k}={literal(v)}" for k, v in keywords.items())]
    _record(f"{function}({', '.join(texts)})")


def inputs_of(lattice: Any) -> dict[str, str]:
    """The properties that decide a lattice's shape, as source."""
    return {name: literal(value) for name, value in properties.inputs_of(lattice).items()}


def echo_edit(lattice: Any, before: dict[str, str]) -> None:
    """Record the assignments that lead from `inputs_of` a lattice to its present state."""
    for name, source in inputs_of(lattice).items():
        if before.get(name) != source:
            _record(f"{literal(lattice)}.{name} = {source}")
    _record("App.ActiveDocument.recompute()")
