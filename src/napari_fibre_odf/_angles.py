"""Angles on a circle."""


def wrap(degrees: float, period: float) -> float:
    """Return `degrees` in (−period/2, period/2]."""
    wrapped = period / 2 - (period / 2 - degrees) % period
    # Rounding must not flip a vertical axis to the far end of the range.
    return float(period / 2 if wrapped < 1e-9 - period / 2 else wrapped)
