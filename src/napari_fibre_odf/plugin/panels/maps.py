"""Overlays on the image, and their legends."""

from typing import Any

import numpy as np
from magicgui.widgets import CheckBox
from matplotlib import colormaps
from qtpy.QtCore import QPointF, QRectF, Qt
from qtpy.QtGui import QColor, QConicalGradient, QLinearGradient, QPainter
from qtpy.QtWidgets import QWidget

from ..controller import Controller
from ..layers.overlays import ORDER_LIMITS, direction_colours
from .fields import Automatic, Bindings, Choice, Form, spin
from .parts import Activity, Text, column, tip
from .wording import number

_CHOICES = {
    "colour": ("Colour survey", "Hue is the direction; faint structure stays uncoloured."),
    "vectors": ("Vector field", "The mean direction in each cell; longer where fibres agree."),
    "order": ("Local order", "Order about the axis from place to place: skin against core."),
    "coherence": ("Coherence", "1 where there is one clear direction, 0 where there is none."),
    "energy": ("Energy", "How strong the edges are."),
}


class HueLegend(QWidget):
    """A half wheel in which each direction has its colour."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(100)

    def paintEvent(self, event: Any) -> None:
        centre, radius = QPointF(self.width() / 2, self.height() - 10), 66
        hues = QConicalGradient(centre, 0)
        for degrees in range(0, 361, 10):
            hues.setColorAt(degrees / 360, QColor.fromRgbF(*direction_colours(degrees).tolist()))
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for degrees, label in {0: "0°", 45: "45°", 90: "90°", 135: "−45°", 180: "0°"}.items():
            turn = np.radians(degrees)
            at = centre + QPointF((radius + 20) * np.cos(turn), -(radius + 12) * np.sin(turn))
            box = QRectF(at.x() - 25, at.y() - 10, 50, 20)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, label)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(hues)
        wheel = QRectF(centre.x() - radius, centre.y() - radius, 2 * radius, 2 * radius)
        painter.drawPie(wheel, 0, 180 * 16)
        painter.end()


class OrderLegend(QWidget):
    """The colours in which the local order is first shown."""

    def __init__(self) -> None:
        super().__init__()
        self.limits = ORDER_LIMITS["P2"]
        self.setFixedHeight(34)

    def paintEvent(self, event: Any) -> None:
        bar = QRectF(24, 2, self.width() - 48, 12)
        ramp = QLinearGradient(bar.topLeft(), bar.topRight())
        for share in np.linspace(0, 1, 17).tolist():
            ramp.setColorAt(share, QColor.fromRgbF(*colormaps["viridis"](share)))
        painter = QPainter(self)
        painter.fillRect(bar, ramp)
        low, high = self.limits
        for value in np.arange(low, high + 0.1, 0.5):
            x = bar.left() + bar.width() * (value - low) / (high - low)
            box = QRectF(x - 24, 15, 48, 18)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, number(value, 1))
        painter.end()


class MapsPanel(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._session = session = controller.session
        self._bindings = Bindings(session)
        tie = self._bindings.tie
        self.overlays = {role: CheckBox(text=title) for role, (title, _) in _CHOICES.items()}
        for role, box in self.overlays.items():
            box.native.setToolTip(tip(_CHOICES[role][1]))
            box.changed.connect(self._on_ticked)
        self.marks = tie("show_marks", CheckBox(text="Axis, and what is left out"))
        self.marks.native.setToolTip(tip("Draw the axis, and tint red what was not measured."))
        self.spacing = tie("vector_spacing", Automatic(spin(2, 10**5, 4)))
        self.quantity = tie("local_quantity", Choice({"P2": "⟨P2⟩ (3D)", "T2": "⟨T2⟩ (2D)"}))
        self.window_size = tie("local_window", Automatic(spin(4, 10**5, 8)))
        self.spacing.suggest(32)
        self.window_size.suggest(64)
        vectors, order = Form(84), Form(84)
        vectors.add("Spacing (px)", self.spacing, "The distance between vectors.")
        order.add("Quantity", self.quantity, "Local ⟨P2⟩ takes each spot to be axisymmetric.")
        order.add("Window (px)", self.window_size, "The size of the neighbourhood averaged over.")
        self.hue_legend, self.order_legend = HueLegend(), OrderLegend()
        self._details: dict[str, list[QWidget]] = {
            "colour": [self.hue_legend],
            "vectors": [vectors],
            "order": [order, self.order_legend],
        }
        self.activity = Activity(session, controller.runner, "maps")
        items = [
            each
            for role, box in self.overlays.items()
            for each in (box, *self._details.get(role, []))
        ]
        intro = Text("Layers that lie on the image and follow each measurement.", "note")
        self.setLayout(column(intro, *items, self.marks, self.activity, None))
        session.settings_changed.connect(self._refresh)
        self._refresh()

    def _on_ticked(self) -> None:
        self._session.set(overlays=frozenset(k for k, box in self.overlays.items() if box.value))

    def _refresh(self, changed: frozenset[str] = frozenset()) -> None:
        settings = self._session.settings
        for role, box in self.overlays.items():
            with box.changed.blocked():
                box.value = role in settings.overlays
            box.native.setEnabled(role == "vectors" or not settings.volume)
            for widget in self._details.get(role, []):
                widget.setVisible(box.value and not settings.volume)
        self.order_legend.limits = ORDER_LIMITS[settings.local_quantity]
        self.order_legend.update()
