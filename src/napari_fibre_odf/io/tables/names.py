"""What the name of a column says of its content."""

import re


def _words(pattern: str) -> re.Pattern[str]:
    """Match whole words, where digits and underscores end a word too."""
    return re.compile(rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])", re.I)


_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")
_ANGLE = _words(
    "angles?|directions?|orientations?|azimuth(?:al)?|azi|theta|phi|chi|psi|beta|eta"
    "|winkel|[aá]ngulo|angolo|[θφϕχψβη]"
)
_BIN = _words("bins?|cent(?:re|er)s?|deg|degrees?|rad|radians?")

DEGREES = re.compile(rf"°|{_words('deg|degs|degrees?').pattern}", re.I)
RADIANS = _words("rad|rads|radians?")
FIT = re.compile(r"[-_ ]fit$|^fit(?:ted)?$", re.I)
ROW_NUMBER = re.compile(r"|#|n[or]\.?|n°|id|idx|index|row|unnamed: 0|(?:fib\w+|row)[ _]?id", re.I)
WEIGHT = _words("weights?|w|wt")
LENGTH = _words("lengths?|len")
COUNTS = _words("counts?|freq|frequency|frequencies|number|n|fraction|percent|percentage|amount")
DENSITY = re.compile(rf"{_words('density|intensity|pdf|odf').pattern}|^[ig](?:$| ?[(\[])", re.I)
UNCERTAINTY = _words("err|errors?|sigma|std|stdev|sd|sem|esd|uncertainty|cumulative|cdf|<d[xy]>")
OTHER_QUANTITY = _words(
    "dist|distance|width|diameter|radius|area|thickness|time|position|[dv]?[xyz]|slice|frame"
)
SLICE = re.compile(r"slice ?\d+", re.I)
LOWER_EDGE = _words("edges?|start|lower|left|from")
SLICE_NUMBER = re.compile(r"(?:slice|frame|plane)(?:[ _]?(?:n[or]\.?|number|index|id))?", re.I)
CONFIDENCE = _words("coherenc[ey]|energy")
AZIMUTH = _words("azimuth(?:al)?|azi|chi|phi|psi|beta|eta|orientations?|directions?|[φϕχψβη]")
X_RAY = _words(
    "azimuth(?:al)?|chi|χ|x-?rays?|xrd|[sw]ax[sd]|pyfai|poni|fit2d|diffraction|equatorial"
    "|meridional"
)
_RADIAL = re.compile(
    r"(?<![\d.])(?:2|two)[-_ *]?(?:theta|θ|th(?![a-z]))|\btth|scattering (?:angle|vector)"
    r"|^\W*(?:(?:log\w*\()?q(?![^\W_])|radial|d[-_ ]?spacing|d\*2|[rd][_ (\[]+(?:[mn]?m|a|å)\b)",
    re.I,
)
_FIGURE = re.compile(r"(?:^|[\s=:])[-+]?\.?\d")
SUMMARY = re.compile(
    r"(?:grand )?(?:total|sum|summe|mean|average|median|mode|variance|sd|std|stdev|std dev|min|max"
    r"|minimum|maximum|skewness|kurtosis)\W*",
    re.I,
)


def is_angle(name: str) -> bool:
    """Return whether `name` says that its column holds angles. "I(chi)" does not."""
    bare = _BRACKETS.sub("", name)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare)  # FeretAngle
    return bool(_ANGLE.search(spaced)) and not FIT.search(bare) and not UNCERTAINTY.search(bare)


def hints_at_angle(name: str) -> bool:
    """Return whether `name` is that of an angle, or only names a bin or an angular unit."""
    return is_angle(name) or bool(_BIN.search(_BRACKETS.sub("", name)))


def is_radial(label: str) -> bool:
    """Return whether `label` names a pattern's radial axis. "2θ = 26°" only says which ring."""
    radial, azimuth = _RADIAL.search(label), AZIMUTH.search(label)
    if not radial or (azimuth and azimuth.start() < radial.start()):
        return False
    return not _FIGURE.search(_BRACKETS.sub("", label[radial.end() :]))


def is_value(name: str) -> bool:
    """Return whether `name` is that of a histogram's values or a list's weights."""
    return any(kind.search(name) for kind in (WEIGHT, LENGTH, COUNTS, DENSITY, SLICE))


def is_known(name: str) -> bool:
    """Return whether `name` is that of any column that the reader knows."""
    others = OTHER_QUANTITY.search(name) or ROW_NUMBER.fullmatch(name)
    return hints_at_angle(name) or is_value(name) or bool(others)
