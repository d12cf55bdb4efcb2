"""The named choices and limits, in a module light enough for ``--help`` to import."""

ESTIMATORS = ("structure-tensor", "fft")
IMAGING_MODES = ("surface", "transmission", "section", "cut", "shg")
FIT_MODELS = ("gaussian", "von-mises", "lorentzian")
KERNELS = ("count", "length", "scattering", "direct")
MAX_ORDER = 512
SMALLEST_SIGMA = 0.7  # in the larger pixel side; below it the pixel grid shows through


def check_choice(name: str, value: object, choices: tuple[str | None, ...]) -> None:
    """Raise ``ValueError`` unless `value` is one of `choices`."""
    if not (value is None or isinstance(value, str)) or value not in choices:
        listed = ", ".join(repr(choice) for choice in choices)
        raise ValueError(f"Unknown {name} {value!r}. Use one of {listed}.")


VIEWS = ("projection", "cut")
