"""Specified minimum strengths of line pipe: API Specification 5L, Tables 6 and 7, in SI."""

import re
from functools import lru_cache
from typing import NamedTuple


class Strengths(NamedTuple):
    """The specified minimum yield and tensile strengths (SMYS and SMTS) of a grade."""

    yield_mpa: float
    tensile_mpa: float


_STRENGTHS_MPA = {
    "A25": (175.0, 310.0),
    "A": (210.0, 335.0),
    "B": (245.0, 415.0),
    "X42": (290.0, 415.0),
    "X46": (320.0, 435.0),
    "X52": (360.0, 460.0),
    "X56": (390.0, 490.0),
    "X60": (415.0, 520.0),
    "X65": (450.0, 535.0),
    "X70": (485.0, 570.0),
    "X80": (555.0, 625.0),
    "X90": (625.0, 695.0),
    "X100": (690.0, 760.0),
    "X120": (830.0, 915.0),
}
GRADES = tuple(_STRENGTHS_MPA)
_BY_NAME = _STRENGTHS_MPA | {f"L{pair[0]:.0f}": pair for pair in _STRENGTHS_MPA.values()}
# Canadian grades are named for their yield strength: API's strengths in whole ksi, converted.
_CSA_TENSILE_MPA = {
    241: 414, 290: 414, 317: 434, 359: 455, 386: 490, 414: 517, 448: 531, 483: 565, 550: 620,
}  # fmt: skip
_BY_NAME |= {str(name): (float(name), float(mpa)) for name, mpa in _CSA_TENSILE_MPA.items()}
_GRADE = re.compile(
    r"(?:API|CSA)?(?:5L|Z2451)?(?:GRADE|GRAU|GR)?(A25|A|B|[XL]?\d+)[RNQM]?[SO]?(?:PSL[12]|CATI+)?"
)


@lru_cache(maxsize=1024)
def grade_strengths(text: str) -> Strengths | None:
    """Look up the specified minimum strengths of a steel grade.

    Parameters
    ----------
    text : str
        The grade as a table writes it.

    Returns
    -------
    Strengths or None
        None if `text` is no API 5L or CSA grade.

    Examples
    --------
    >>> grade_strengths("API 5L X-65")
    Strengths(yield_mpa=450.0, tensile_mpa=535.0)
    >>> grade_strengths("L450MO") == grade_strengths("X65")
    True
    >>> grade_strengths("Gr. 359"), grade_strengths("35.9")
    (Strengths(yield_mpa=359.0, tensile_mpa=455.0), None)
    """
    if re.match(r"\s*-|\d+[.,]", text):
        return None
    found = _GRADE.fullmatch(re.sub(r"[\s._,-]", "", text.upper()))
    return Strengths(*_BY_NAME[found[1]]) if found and found[1] in _BY_NAME else None
