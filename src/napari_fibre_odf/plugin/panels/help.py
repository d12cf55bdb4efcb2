"""What is the same for every result, behind a link."""

from qtpy.QtWidgets import QWidget

from ...result.checks import UNDETECTABLE
from .fields import Fold
from .parts import Text, boxed, column, row

_TERMS = {
    "⟨P2⟩": "the Hermans parameter: 1 if all fibres lie along the axis, 0 at random, and −0.5 if "
    "all lie across it. It is the number that X-ray diffraction gives.",
    "⟨T2⟩": "the same idea within the picture alone: the mean of cos 2θ.",
    "Axisymmetric": "alike from every side of the axis, as a round yarn is and a flat mat is not. "
    "One picture gives 3D only for such a specimen.",
    "g and f": "how many fibres lie at each angle from the axis, in the picture and in 3D. Their "
    "smooth curves are series: sums of waves, of which higher orders add finer detail.",
    "Tilt weighting (kernel)": "how much a fibre counts if it tilts towards you. It follows from "
    "the imaging.",
    "2D as 3D": "the false ⟨Pₗ⟩ that comes of taking the picture's angles for 3D ones. "
    "It is for comparison: do not report it.",
    "The range": "holds the true ⟨P2⟩ 19 times in 20, with the method's own error. Other intervals "
    "cover only the scatter between fields of view.",
}


class HelpLink(QWidget):
    """A line that unfolds into the terms, and the limits of one view."""

    def __init__(self) -> None:
        super().__init__()
        body = boxed(
            column(
                *(Text(f"{term}: {meaning}", "note") for term, meaning in _TERMS.items()),
                Text(
                    "One picture cannot tell:\n" + "\n".join(f"• {x}" for x in UNDETECTABLE), "note"
                ),
            )
        )
        self.fold = Fold(
            "Help: terms, and what one picture cannot tell", "Show or hide the help.", body
        )
        self.setLayout(column(row(self.fold.header, None), self.fold.body))
