"""magicgui controls tied to the session's settings, and the forms that hold them."""

from collections.abc import Mapping
from typing import Any

from magicgui.widgets import CheckBox, FloatSpinBox, SpinBox
from psygnal import Signal
from qtpy.QtCore import QEvent, QObject, Qt
from qtpy.QtWidgets import (
    QComboBox,
    QGridLayout,
    QLabel,
    QLayout,
    QStyle,
    QStyleOptionComboBox,
    QStylePainter,
    QToolButton,
    QWidget,
)

from ..state.session import Session
from .parts import boxed, column, row, tip


class _WheelGuard(QObject):
    """Scrolling the dock must not change the settings that pass under the pointer."""

    def eventFilter(self, watched: Any, event: Any) -> bool:
        if event.type() == QEvent.Type.Wheel and not watched.hasFocus():
            event.ignore()
            return True
        return False


class _DropDown(QComboBox):
    """Qt cuts a drop-down's text at the end, which is where related names differ."""

    def paintEvent(self, event: Any) -> None:
        option, box = QStyleOptionComboBox(), QStyle.ComplexControl.CC_ComboBox
        self.initStyleOption(option)
        style: Any = self.style()
        field = style.subControlRect(box, option, QStyle.SubControl.SC_ComboBoxEditField, self)
        text = self.fontMetrics().elidedText(
            option.currentText, Qt.TextElideMode.ElideMiddle, field.width() - 2
        )
        if text == option.currentText:
            return super().paintEvent(event)
        option.currentText = text
        painter = QStylePainter(self)
        painter.drawComplexControl(box, option)
        painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)


def _guarded(control: Any) -> Any:
    control.native.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    control.native.installEventFilter(_WheelGuard(control.native))
    return control


class Choice:
    """A drop-down list of any values. Setting it from code emits nothing."""

    changed = Signal(object)

    def __init__(self, labels: Mapping[Any, str]) -> None:
        self._values: list[Any] = []
        self.native: Any = _DropDown()
        self.native.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        _guarded(self)
        self.offer(labels)
        self.native.currentIndexChanged.connect(self._on_changed)

    def offer(self, labels: Mapping[Any, str]) -> None:
        current, self._values, texts = self.value, list(labels), list(labels.values())
        with self.changed.blocked():
            self.native.clear()
            for index, text in enumerate(texts):
                self.native.addItem(f"{text} ({index + 1})" if text in texts[:index] else text)
        self.value = current

    @property
    def value(self) -> Any:
        index = self.native.currentIndex()
        return self._values[index] if 0 <= index < len(self._values) else None

    @value.setter
    def value(self, value: Any) -> None:
        if value in self._values:
            with self.changed.blocked():
                self.native.setCurrentIndex(self._values.index(value))

    def _on_changed(self, index: int) -> None:
        self.changed.emit(self.value)


def spin(low: float, high: float, step: float, decimals: int = 0, unit: str = "") -> Any:
    box: Any
    if decimals:
        box = FloatSpinBox(value=max(low, 0), min=low, max=high, step=step)
        box.native.setDecimals(decimals)
        box.native.setRange(low, high)
        box.native.setSuffix(unit)
    else:
        box = SpinBox(value=int(max(low, 0)), min=int(low), max=int(high), step=int(step))
    box.native.setKeyboardTracking(False)  # Half-typed numbers would each be measured.
    box.native.setMinimumWidth(70)
    return _guarded(box)


class Automatic:
    """None while "auto" is ticked, or else the number (or the pair) in its spin boxes."""

    changed = Signal(object)

    def __init__(self, *boxes: Any) -> None:
        self.auto = CheckBox(value=True, text="auto")
        self.boxes = boxes
        self.native = boxed(row(self.auto, *((box, 1) for box in boxes)))
        for control in (self.auto, *boxes):
            control.changed.connect(self._on_changed)
        self._enable()

    @property
    def value(self) -> Any:
        numbers = tuple(box.value for box in self.boxes)
        return None if self.auto.value else numbers if len(numbers) > 1 else numbers[0]

    @value.setter
    def value(self, value: Any) -> None:
        with self.auto.changed.blocked():
            self.auto.value = value is None
        self._enable()
        self._fill(value)

    def suggest(self, value: Any) -> None:
        """Show what was chosen automatically, as the place to start from."""
        if self.auto.value:
            self._fill(value)

    def _fill(self, value: Any) -> None:
        numbers = value if isinstance(value, list | tuple) else [value]
        for box, number in zip(self.boxes, numbers, strict=False):
            if isinstance(number, int | float):
                with box.changed.blocked():
                    box.native.setValue(type(box.value)(min(max(number, box.min), box.max)))

    def _enable(self) -> None:
        for box in self.boxes:
            box.enabled = not self.auto.value

    def _on_changed(self) -> None:
        self._enable()
        self.changed.emit(self.value)


class Bindings:
    """Keeps controls and the settings that they stand for equal, both ways."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._controls: dict[str, Any] = {}
        session.settings_changed.connect(self._refresh)

    def tie(self, name: str, control: Any) -> Any:
        session = self._session
        self._controls[name] = control
        self._refresh(frozenset([name]))
        control.changed.connect(lambda value: session.set(**{name: value}))
        return control

    def _refresh(self, changed: frozenset[str]) -> None:
        for name in changed & self._controls.keys():
            with self._controls[name].changed.blocked():
                self._controls[name].value = getattr(self._session.settings, name)


class Form(QWidget):
    """Labelled rows that can each be hidden."""

    def __init__(self, label_width: int = 72) -> None:
        super().__init__()
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(3)
        self._grid.setColumnMinimumWidth(0, label_width)
        self._grid.setColumnStretch(1, 1)
        self._rows: dict[str, tuple[QWidget, QWidget]] = {}

    def add(self, label: str, control: Any, hint: str) -> None:
        field = (
            boxed(control) if isinstance(control, QLayout) else getattr(control, "native", control)
        )
        place = len(self._rows)
        self._rows[label] = (QLabel(label), field)
        for position, widget in enumerate(self._rows[label]):
            widget.setToolTip(tip(hint))
            self._grid.addWidget(widget, place, position)

    def reveal(self, label: str, visible: bool) -> None:
        for widget in self._rows[label]:
            widget.setVisible(visible)


class Fold:
    """A group that starts collapsed. Its `header` and `body` are placed apart, to save height."""

    def __init__(self, title: str, hint: str, *contents: Any) -> None:
        self.title = title
        self.header = QToolButton()
        self.header.setCheckable(True)
        self.header.setProperty("role", "fold")
        self.header.setToolTip(tip(hint))
        self.body = boxed(column(*contents))
        self.body.hide()
        self._marked = False
        self.header.toggled.connect(self.body.setVisible)
        self.header.toggled.connect(lambda _: self.mark(self._marked))
        self.mark(False)

    def mark(self, marked: bool) -> None:
        """Show that something inside is no longer at its default."""
        self._marked = marked
        arrow = "▾" if self.header.isChecked() else "▸"
        self.header.setText(f"{arrow} {self.title}{' (changed)' if marked else ''}")
