"""A page of labelled rows, each of which can show a message under its field."""

from __future__ import annotations

from ..qt import QtCore, QtGui, QtWidgets, plain_label


def warning_label() -> QtWidgets.QLabel:
    """Readable on light and dark themes alike, because it brings its own background."""
    label = plain_label(wrap=True)
    label.setStyleSheet("color: #7a1010; background: #fde8e6; border-radius: 3px; padding: 2px;")
    label.hide()
    return label


class Row:
    def __init__(self, page: Page, label: QtWidgets.QWidget, field: QtWidgets.QWidget) -> None:
        self.page, self.label, self.field = page, label, field
        self.message = warning_label()

    def set_visible(self, visible: bool) -> None:
        self.label.setVisible(visible)
        self.field.setVisible(visible)

    def set_enabled(self, enabled: bool) -> None:
        self.label.setEnabled(enabled)
        self.field.setEnabled(enabled)

    def say(self, text: str) -> None:
        self.message.setText(text)
        if self.message.isHidden() == bool(text):
            self.message.setVisible(bool(text))
            # A page that is out of sight would go on claiming the room.
            self.page.grid.invalidate()
            self.page.layout().activate()
            self.page.updateGeometry()


class Page(QtWidgets.QWidget):
    def __init__(self) -> None:
        super().__init__()
        column = QtWidgets.QVBoxLayout(self)
        column.setContentsMargins(4, 3, 4, 2)
        self.grid = QtWidgets.QGridLayout()
        self.grid.setVerticalSpacing(2)
        self.grid.setColumnStretch(1, 1)
        column.addLayout(self.grid)
        column.addStretch()
        self.all_rows: list[Row] = []

    def add(self, label: str | QtWidgets.QWidget, *fields: QtWidgets.QWidget) -> Row:
        """Add a row; without a label, the fields take its whole width."""
        field = fields[0] if len(fields) == 1 else side_by_side(*fields)
        row = Row(self, plain_label(label) if isinstance(label, str) else label, field)
        line = self.grid.rowCount()
        if label == "":
            row.label = field
            self.grid.addWidget(field, line, 0, 1, 2)
        else:
            self.grid.addWidget(row.label, line, 0)
            self.grid.addWidget(field, line, 1)
        self.grid.addWidget(row.message, line + 1, 0, 1, 2)
        self.all_rows.append(row)
        return row


def side_by_side(*widgets: QtWidgets.QWidget) -> QtWidgets.QWidget:
    holder = QtWidgets.QWidget()
    layout = QtWidgets.QHBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(3)
    for widget in widgets:
        tight = isinstance(widget, (QtWidgets.QToolButton, QtWidgets.QCheckBox))
        layout.addWidget(widget, 0 if tight else 1)
    return holder


class FigureTable(QtWidgets.QWidget):
    """Named values that can be read and copied, in one or more columns."""

    def __init__(self, names: dict[str, tuple[str, str]], columns: int = 1) -> None:
        """`names` maps each key to a caption and a tooltip."""
        super().__init__()
        grid = QtWidgets.QGridLayout(self)
        grid.setContentsMargins(4, 0, 4, 0)
        grid.setVerticalSpacing(2)
        self.values = {key: plain_label() for key in names}
        bold = QtGui.QFont(self.font())
        bold.setBold(True)
        for index, (key, (caption, tip)) in enumerate(names.items()):
            line, column = divmod(index, columns)
            value = self.values[key]
            value.setFont(bold)
            value.setTextInteractionFlags(QtCore.Qt.TextInteractionFlag.TextSelectableByMouse)
            for offset, label in enumerate((plain_label(caption), value)):
                label.setToolTip(tip)
                grid.addWidget(label, line, 2 * column + offset)
            grid.setColumnStretch(2 * column + 1, 1)

    def set_texts(self, **texts: str) -> None:
        for key, label in self.values.items():
            label.setText(texts.get(key, "–"))
