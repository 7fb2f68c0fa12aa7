"""Reading numbers, lengths, choices and rotations as people write them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Floats, Triple
from ..errors import LatticeError
from ..translation import tr

Quaternion = tuple[float, float, float, float]
NO_ROTATION: Quaternion = (0.0, 0.0, 0.0, 1.0)

_MILLIMETRES = {
    "": 1.0,
    "nm": 1e-6,
    "mm": 1.0,
    "cm": 10.0,
    "dm": 100.0,
    "m": 1000.0,
    "ft": 304.8,
    **dict.fromkeys(("um", "\N{MICRO SIGN}m", "\N{GREEK SMALL LETTER MU}m", "micron"), 1e-3),
    **dict.fromkeys(("in", "inch", "inches", '"'), 25.4),
    **dict.fromkeys(("thou", "mil"), 0.0254),
}
_DEGREES = {"": 1.0, "deg": 1.0, "°": 1.0, "rad": 180 / math.pi}
_NUMBER = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?)(?:\s*/\s*(0*[1-9]\d*))?\s*(.*)")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def with_unit(value: Any, name: str, units: Mapping[str, float], expected: str) -> float:
    """A finite number from a number, a FreeCAD quantity, or text with one of `units`."""
    result = math.nan
    if hasattr(value, "Unit") and hasattr(value, "Value"):
        # A quantity's value is in FreeCAD's internal units, mm and degrees.
        kind = value.Unit.Type
        if not any(value.Unit.Signature) or {"Length": "mm", "Angle": "deg"}.get(kind) in units:
            result = value.Value
    elif isinstance(value, str):
        match = _NUMBER.fullmatch(value.strip().lower().replace("\N{MINUS SIGN}", "-"))
        if match and match[3] in units:
            if _THOUSANDS.fullmatch(match[1]):
                raise LatticeError(
                    tr(
                        "The comma in {name} {value!r} could mark decimals or thousands. "
                        "Write {decimal} or {whole}.",
                        name=name,
                        value=value,
                        decimal=match[1].replace(",", "."),
                        whole=match[1].replace(",", ""),
                    ),
                    name,
                )
            result = float(match[1].replace(",", ".")) / float(match[2] or 1) * units[match[3]]
    elif isinstance(value, (Real, Decimal)) and not isinstance(value, bool):
        with suppress(OverflowError):
            result = float(value)
    if not math.isfinite(result):
        raise LatticeError(
            tr(
                "{name} must be {expected}, not {value!r}.",
                name=name,
                expected=expected,
                value=value,
            ),
            name,
        )
    return float(result)


def length(value: Any, name: str) -> float:
    """A length in mm."""
    return with_unit(
        value, name, _MILLIMETRES, tr('a finite length such as 2, "1.5 mm" or "0.1 in"')
    )


def number(value: Any, name: str) -> float:
    """A plain number."""
    return with_unit(value, name, {"": 1.0}, tr("a finite number such as 2 or 2.5"))


def share(value: Any, name: str) -> float:
    """A fraction, also written as a percentage."""
    return with_unit(value, name, {"": 1.0, "%": 0.01}, tr('a share such as 0.3 or "30%"'))


def angle(value: Any, name: str) -> float:
    """An angle in degrees."""
    return with_unit(value, name, _DEGREES, tr('a finite angle such as 30 or "0.5 rad"'))


def items(value: Any) -> list[Any]:
    """The members of a sequence or vector; anything else is a list of one."""
    if isinstance(value, (str, bytes, Mapping, set)):
        return [value]
    try:
        return list(value)
    except TypeError:
        return [value.item() if isinstance(value, np.ndarray) else value]


def triple(value: Any, name: str, read: Callable[[Any, str], float]) -> Triple:
    """One value for all three axes, or one for each."""
    members = items(value)
    if len(members) not in (1, 3):
        raise LatticeError(
            tr(
                "{name} takes one value or three (x, y, z), not {count}.",
                name=name,
                count=len(members),
            ),
            name,
        )
    x, y, z = (read(member, name) for member in members * (3 // len(members)))
    return x, y, z


def choice(value: Any, name: str, spellings: Mapping[str, str]) -> str:
    """One of a few names, in any case and with any spaces, hyphens or underscores."""
    key = re.sub(r"[\s_'-]+", "", value.lower()) if isinstance(value, str) else ""
    if key not in spellings:
        raise unknown(value, name, spellings.values())
    return spellings[key]


def unknown(value: Any, name: str, known: Iterable[str]) -> LatticeError:
    *others, last = dict.fromkeys(known)
    return LatticeError(
        tr(
            "Unknown {name} {value!r}. Use {others} or {last}.",
            name=name,
            value=value,
            others=", ".join(others),
            last=last,
        ),
        name,
    )


def flag(value: Any, name: str) -> bool:
    """True or False, and nothing that merely looks true, such as the text "no"."""
    if not isinstance(value, (int, np.bool_)) or value not in (0, 1):
        raise LatticeError(
            tr("{name} must be True or False, not {value!r}.", name=name, value=value), name
        )
    return bool(value)


def rotation(value: Any, name: str) -> Quaternion:
    """A FreeCAD rotation, (axis, degrees), or degrees about the fixed x, y and z in turn."""
    if value is None:
        return NO_ROTATION
    members = items(getattr(value, "Q", value))
    if hasattr(value, "Q"):
        turn = Rotation.from_quat([number(member, name) for member in members])
    elif len(members) == 3:
        turn = Rotation.from_euler("xyz", [angle(member, name) for member in members], degrees=True)
    elif len(members) == 2 and len(items(members[0])) == 3 and any(items(members[0])):
        axis = np.array(triple(members[0], name, number))
        turn = Rotation.from_rotvec(
            axis / math.hypot(*axis) * math.radians(angle(members[1], name))
        )
    else:
        raise LatticeError(
            tr(
                "{name} must be three angles such as (0, 0, 45), an axis and an angle such as "
                "((1, 1, 0), 30), or a FreeCAD.Rotation, not {value!r}.",
                name=name,
                value=value,
            ),
            name,
        )
    x, y, z, w = turn.as_quat().tolist()
    return NO_ROTATION if turn.magnitude() < 1e-14 else (x, y, z, w)


def turn_matrix(quaternion: Quaternion) -> Floats:
    matrix = Rotation.from_quat(quaternion).as_matrix()
    # Quarter turns come back with rounding noise, which would hide the lattice's symmetry.
    return np.where(np.abs(matrix - np.rint(matrix)) < 1e-14, np.rint(matrix), matrix)


def bisected(
    works: Callable[[float], bool], good: float, bad: float, precision: float = 1e-6
) -> float:
    """The value nearest to `bad` that still works, to a share `precision` of itself."""
    for _ in range(60):
        middle = (good + bad) / 2
        good, bad = (middle, bad) if works(middle) else (good, middle)
        if abs(bad - good) <= precision * abs(good):
            break
    return good


def at_most(limit: float) -> str:
    """An upper limit as text, rounded down to three digits so that typing it back works."""
    if limit == 0:
        return "0"
    step = 10.0 ** (math.floor(math.log10(abs(limit))) - 2)
    return f"{math.floor(limit / step * (1 + math.copysign(1e-12, limit))) * step:.10g}"


def at_least(limit: float) -> str:
    """A lower limit as text, rounded up to three digits."""
    return f"{0.0 - float(at_most(-limit)):.10g}"


def rival_walls(names: list[str]) -> LatticeError:
    """The refusal of several arguments of which only one may be given."""
    message = tr(
        "{one} and {other} each set the wall. Give only one of them.",
        one=", ".join(names[:-1]),
        other=names[-1],
    )
    return LatticeError(message, names[-1])
