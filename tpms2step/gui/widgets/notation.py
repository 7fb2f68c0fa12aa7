"""Numbers as the user reads and writes them: in their unit, with their decimal mark."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ...design import values
from ...errors import LatticeError
from ..qt import QtCore

_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
# A number in a message, unless it is part of a word or of a count such as 1,000.
_IN_TEXT = re.compile(rf"(?<![\w.,])({_NUMBER})(?!,?\d)(?: to ({_NUMBER}))?( mm\b)?")


def digits(value: float, count: int = 6) -> str:
    """`count` significant digits, without an exponent unless the value is extreme."""
    rounded = float(f"{value:.{count}g}") + 0.0
    text = f"{rounded:.12f}".rstrip("0").rstrip(".") if 1e-6 <= abs(rounded) < 1e-3 else ""
    return (text or f"{rounded:.12g}").replace(".", QtCore.QLocale().decimalPoint())


@dataclass(frozen=True)
class Notation:
    """A unit in which values are shown, its size, and a reader for text in any other unit."""

    unit: str
    size: float
    read_other: Callable[[str], float]

    def format(self, value: float, count: int = 6) -> str:
        gap = "" if self.unit in ("", "°") else " "
        return digits(value / self.size, count) + gap + self.unit

    def span(self, ends: Sequence[float], count: int = 3) -> str:
        """A least and a greatest value; one, if they look alike."""
        low, high = (self.format(end, count) for end in ends)
        return high if low == high else f"{low.split()[0]}–{high}"

    def parse(self, text: str) -> float | None:
        """The value of the text, or None if it has none. A bare number is in the shown unit."""
        text = text.strip().replace(QtCore.QLocale().decimalPoint(), ".")
        try:
            value = values.number(text.removesuffix(self.unit), "") * self.size
        except LatticeError:
            try:
                value = self.read_other(text)
            except ValueError:
                return None
        # Converting a unit leaves noise in the last digits, which a macro would show.
        return float(f"{value:.14g}") if math.isfinite(value) else None

    def power(self, exponent: int) -> Notation:
        """The notation of areas or volumes, for showing only."""
        return Notation(self.unit + " ¹²³"[exponent], self.size**exponent, self.read_other)


MILLIMETRES = Notation("mm", 1.0, lambda text: values.length(text, ""))
PERCENT = Notation("%", 0.01, lambda text: values.share(text, ""))
DEGREES = Notation("°", 1.0, lambda text: values.angle(text, ""))
COUNT = Notation("", 1.0, lambda text: values.number(text, ""))


def file_size(size: float) -> str:
    unit, factor = ("GB", 1e9) if size >= 1e9 else ("MB", 1e6) if size >= 1e6 else ("kB", 1e3)
    return f"{digits(size / factor, 2)} {unit}"


def duration(seconds: float) -> str:
    """A rough time."""
    return f"≈ {digits(seconds / 60, 1)} min" if seconds > 95 else f"≈ {digits(seconds, 1)} s"


def whole(count: int) -> str:
    return QtCore.QLocale().toString(float(count), "f", 0)


def reworded(error: LatticeError, lengths: Notation) -> str:
    """An error's message with its lengths in the user's unit and its densities in percent."""
    if error.argument in ("formula", "field", "field_column"):
        # These quote the user's own text, and name no length that a unit would change.
        return str(error)
    shares = error.argument is not None and error.argument.endswith(("density", "porosity"))

    def convert(match: re.Match[str]) -> str:
        notation = lengths if match[3] else PERCENT if shares else None
        if notation is None:
            return match[0].replace(".", QtCore.QLocale().decimalPoint())
        return " to ".join(notation.format(float(text)) for text in match.group(1, 2) if text)

    # The console's hint about percentages and its argument names do not apply to a panel.
    hints = r" For \S+ percent, write .*| for (end_|target_)?(thickness|density)\b"
    hints += r"| With solid=False .*"
    text = re.sub(hints, "", str(error)).replace("add formula=True", "use the usual formula")
    text = re.sub(
        r'(\w+)=(?:True|"?(\w+)"?)', lambda m: f"{m[2]} as {m[1]}" if m[2] else m[1], text
    )
    text = _IN_TEXT.sub(convert, text).replace("skeletal_", "skeletal ")
    return text.replace(" %", "\N{NO-BREAK SPACE}%")
