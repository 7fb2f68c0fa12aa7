"""What the pages share: each holds some arguments of `make_lattice`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from ...design import values
from ...design.parameters import Parameters
from ...errors import LatticeError
from ..qt import QtCore, QtWidgets, translate
from ..widgets.inputs import FieldRow
from ..widgets.sheet import Page, Row


class Situation(NamedTuple):
    """The choices on which it depends what other pages offer. `part` is block, solid or mesh."""

    part: str
    region: str
    wall_by: str
    wall: float | None
    cell_size: list[float | None]
    instanced: bool


class ArgumentPage(Page):
    changed = QtCore.Signal()

    def __init__(self, title: str) -> None:
        super().__init__()
        self.title = title
        # The row in which each argument is given.
        self.rows: dict[str, Row] = {}

    def load(self, arguments: Mapping[str, Any]) -> None:
        """Show these arguments, which need not be possible."""
        raise NotImplementedError

    def arrange(self, situation: Situation) -> None:
        """Offer only what applies."""
        raise NotImplementedError

    def arguments(self) -> dict[str, Any]:
        """The arguments that the page holds, without idle defaults."""
        raise NotImplementedError

    def follow(self, p: Parameters) -> None:
        """Show the values that follow from those given."""

    def report_changes(self, *signals: Any) -> None:
        for signal in signals:
            signal.connect(lambda _=None: self.changed.emit())


def check_box(text: str, tip: str) -> QtWidgets.QCheckBox:
    box = QtWidgets.QCheckBox(text)
    box.setToolTip(tip)
    return box


def is_on(box: QtWidgets.QCheckBox) -> bool:
    return box.isEnabled() and box.isChecked()


def read(row: FieldRow, argument: str) -> tuple[float, ...]:
    numbers = tuple(field.value for field in row.fields if field.value is not None)
    if len(numbers) < len(row.fields):
        text = translate("TPMS2STEP", "Type a number, with or without a unit.")
        raise LatticeError(text, argument)
    return numbers


def three(value: Any) -> list[float]:
    members = values.items(value)
    return members * (3 // len(members))


def one_if_equal(numbers: tuple[float, ...]) -> Any:
    return numbers[0] if len(set(numbers)) == 1 else numbers


def those_set(**arguments: Any) -> dict[str, Any]:
    return {name: value for name, value in arguments.items() if value}
