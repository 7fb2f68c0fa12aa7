"""Reading numbers, lengths, choices and rotations as people write them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Triple
from ..errors import LatticeError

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


def _read(value: Any, name: str, units: Mapping[str, float], expected: str) -> float:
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
                    f"The comma in {name} {value!r} could mark decimals or thousands. "
                    f"Write {match[1].replace(',', '.')} or {match[1].replace(',', '')}.",
                    name,
                )
            result = float(match[1].replace(",", ".")) / float(match[2] or 1) * units[match[3]]
    elif isinstance(value, (Real, Decimal)) and not isinstance(value, bool):
        with suppress(OverflowError):
            result = float(value)
    if not math.isfinite(result):
        raise LatticeError(f"{name} must be {expected}, not {value!r}.", name)
    return float(result)


def length(value: Any, name: str) -> float:
    """A length in mm."""
    return _read(value, name, _MILLIMETRES, 'a finite length such as 2, "1.5 mm" or "0.1 in"')


def number(value: Any, name: str) -> float:
    """A plain number."""
    return _read(value, name, {"": 1.0}, "a finite number such as 2 or 2.5")


def share(value: Any, name: str) -> float:
    """A fraction, also written as a percentage."""
    return _read(value, name, {"": 1.0, "%": 0.01}, 'a share such as 0.3 or "30%"')


def angle(value: Any, name: str) -> float:
    """An angle in degrees."""
    return _read(value, name, _DEGREES, 'a finite angle such as 30 or "0.5 rad"')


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
        raise LatticeError(f"{name} takes one value or three (x, y, z), not {len(members)}.", name)
    x, y, z = (read(member, name) for member in members * (3 // len(members)))
    return x, y, z


def choice(value: Any, name: str, spellings: Mapping[str, str]) -> str:
    """One of a few names, in any case and with any spaces, hyphens or underscores."""
    key = re.sub(r"[\s_'-]+", "", value.lower()) if isinstance(value, str) else ""
    if key not in spellings:
        *others, last = dict.fromkeys(spellings.values())
        raise LatticeError(f"Unknown {name} {value!r}. Use {', '.join(others)} or {last}.", name)
    return spellings[key]


def flag(value: Any, name: str) -> bool:
    """True or False, and nothing that merely looks true, such as the text "no"."""
    if not isinstance(value, (int, np.bool_)) or value not in (0, 1):
        raise LatticeError(f"{name} must be True or False, not {value!r}.", name)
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
            f"{name} must be three angles such as (0, 0, 45), an axis and an angle such as "
            f"((1, 1, 0), 30), or a FreeCAD.Rotation, not {value!r}.",
            name,
        )
    x, y, z, w = turn.as_quat().tolist()
    return NO_ROTATION if turn.magnitude() < 1e-14 else (x, y, z, w)


def at_most(limit: float) -> str:
    """An upper limit as text, rounded down to three digits so that typing it back works."""
    if limit == 0:
        return "0"
    step = 10.0 ** (math.floor(math.log10(abs(limit))) - 2)
    return f"{math.floor(limit / step * (1 + math.copysign(1e-12, limit))) * step:.10g}"


def at_least(limit: float) -> str:
    """A lower limit as text, rounded up to three digits."""
    return f"{0.0 - float(at_most(-limit)):.10g}"
