"""Choosing one of the bodies in a file by its name."""

from __future__ import annotations

from collections.abc import Sequence

from ...errors import LatticeError
from ...translation import tr

_MOST_LISTED = 30


def listed(names: Sequence[str]) -> str:
    more = ", …" if len(names) > _MOST_LISTED else ""
    return ", ".join(map(repr, names[:_MOST_LISTED])) + more


def numbered(names: Sequence[str]) -> list[str]:
    """With a number after each name that is missing or repeats an earlier one."""
    found: dict[str, None] = {}
    for place, name in enumerate(names, 1):
        found[name if name and name not in found else f"{name or 'Body'} #{place}"] = None
    return list(found)


def index_of(name: str, names: Sequence[str], label: str) -> int:
    """The place of `name`, which may be in another letter case if that leaves no doubt."""
    for spelt in (str, str.casefold):
        found = [i for i, each in enumerate(names) if spelt(each) == spelt(name)]
        if len(found) == 1:
            return found[0]
    raise LatticeError(
        tr(
            '"{label}" has no body named {name!r}. Use one of {names}.',
            label=label,
            name=name,
            names=listed(names),
        ),
        "body_name",
    )
