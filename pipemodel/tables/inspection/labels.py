"""What the label of an inspection list's row says that the row is."""

import re
from functools import lru_cache
from typing import Literal

from pipemodel.failure_modes import Side
from pipemodel.tables.inspection import terms
from pipemodel.units import fold

Kind = Literal[
    "combined", "dent", "crack", "metal loss", "mill", "anomaly", "repair start", "repair end",
    "repair", "weld", "other", "intact", "unknown",
]  # fmt: skip
"""`combined` is metal loss that is not smooth, `mill` is a manufacturing flaw or grinding, and
`anomaly` is any other flaw. `other` is a part of the line."""

FLAWS = ("combined", "dent", "crack", "metal loss", "mill", "anomaly")
SEPARATOR = " / "


def _plain(text: str) -> str:
    """The words of a label in the form that the patterns in `terms` expect."""
    return " ".join(re.findall(r"[^\W\d_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))))


def _damage(text: str) -> Kind | None:
    if terms.COMBINED.search(text):
        return "combined"
    if terms.DENT.search(text):
        return "dent"
    return "crack" if terms.CRACK.search(text) or terms.STRESS_CORROSION.search(text) else None


def _flaw(text: str, has_depth: bool) -> Kind | None:
    is_loss = terms.METAL_LOSS.search(terms.STRESS_CORROSION.sub("", text))
    if damage := _damage(text):
        return "combined" if is_loss else damage
    if is_loss:
        return "metal loss"
    if terms.WELD_FLAW.search(text) or terms.ANOMALY.search(text):
        return "anomaly"
    if terms.MILL.search(text):
        return "mill" if has_depth else "anomaly"
    return "metal loss" if terms.SHAPE_OF_LOSS.search(text) else None


def _part_of_line(text: str, whole: str) -> Kind | None:
    if terms.JOINT_START.match(text) or terms.PIPE.fullmatch(text):
        return "weld"
    if terms.REPAIR.search(whole) and not terms.NO_REPAIR.search(whole):
        starts, ends = terms.START.search(whole), terms.END.search(whole)
        return "repair start" if starts else "repair end" if ends else "repair"
    return "other" if terms.OTHER.search(text) or terms.FITTING.search(text) else None


@lru_cache(maxsize=4096)
def classify(label: str, has_depth: bool = True) -> Kind:
    """Tell what kind of row a label names.

    Parameters
    ----------
    label : str
        It may be several cells, or a code and a remark, separated by slashes.
    has_depth : bool, default True
        Whether the row gives a depth. Without one, a flaw that is named after a part of the line
        is only a remark on that part.

    Returns
    -------
    str
        One of `Kind`.

    Examples
    --------
    >>> classify("MELO-CORR / at LW"), classify("ANOM / DENP"), classify("Weld / 2 pits", False)
    ('metal loss', 'dent', 'weld')
    """
    parts = [
        terms.NEARBY.sub("", terms.DENIED.sub("", _plain(part))).strip()
        for part in label.split("/")
    ]
    whole = " ; ".join(parts)
    for part in parts:
        if _flaw(part, has_depth):
            break
        if kind := _part_of_line(part, whole):
            # With no depth, a flaw that is named later is only a remark on this part of the line.
            is_remark = not has_depth and not (kind == "weld" and _damage(whole))
            return kind if is_remark else _flaw(whole, has_depth) or kind
    flaws = (_flaw(text, has_depth) for text in (whole, *parts))
    return next(filter(None, flaws), "intact" if terms.INTACT.search(whole) else "unknown")


def is_foreign_label(text: str) -> bool:
    """Whether the text's non-ASCII words name a flaw or a part of a line."""
    return classify(" ".join(word for word in text.split() if not word.isascii())) != "unknown"


def tells_of_wall(text: str) -> bool:
    """Whether the text speaks of the wall, as "wall thickness change" and "WT 8.0 mm" do."""
    return bool(terms.WALL.search(fold(text)))


def is_size_class(label: str) -> bool:
    """Whether the label only classes a size, as PITT does, and so need not be metal loss."""
    text = _plain(label)
    return bool(terms.SHAPE_OF_LOSS.search(text)) and not terms.METAL_LOSS.search(text)


def is_fitting(label: str) -> bool:
    """Whether the row is something on the pipe that has a wall of its own."""
    return bool(terms.FITTING.search(text := _plain(label)) or terms.REPAIR.search(text))


@lru_cache(maxsize=4096)
def damage_named_in(remark: str) -> Kind | None:
    """Return "dent", "crack" or "combined" if a remark names such damage, and otherwise None."""
    return _damage(terms.DENIED.sub("", _plain(remark)))


@lru_cache(maxsize=4096)
def may_not_be_smooth(remark: str) -> bool:
    """Whether a remark tells of mechanical damage or a lamination."""
    return bool(terms.NOT_SMOOTH.search(_plain(remark)))


@lru_cache(maxsize=4096)
def opens_with_flaw(remark: str) -> bool:
    """Whether a remark names the row, as "dent, 2 % of OD" does and "at the dent" does not."""
    text = terms.NEARBY.sub("", terms.QUALITIES.sub("", _plain(remark)))
    return any(
        forms.match(text)
        for forms in (terms.COMBINED, terms.DENT, terms.CRACK, terms.WELD_FLAW, terms.ANOMALY)
    )


@lru_cache(maxsize=4096)
def says_repaired(remark: str) -> bool:
    """Whether a remark plainly states a repair. A plan, a question or a new coating does not."""
    text = _plain(remark)
    is_unsure = "?" in remark or terms.UNSURE.search(text) or terms.NO_REPAIR.search(text)
    return bool(terms.REPAIRED.search(text)) and not is_unsure


@lru_cache(maxsize=4096)
def side_remarked(remark: str) -> Side | None:
    """Find the side in a remark that is a single word, or that speaks of the metal loss."""
    is_of_defect = len(remark.split()) == 1 or classify(remark) == "metal loss"
    return side_named_in(remark) if is_of_defect else None


@lru_cache(maxsize=4096)
def side_named_in(label: str) -> Side | None:
    """Find the side in a label such as "Internal corrosion", if it names exactly one."""
    text = re.sub(r"\bnon int(ernal)?\b", "ext", _plain(label))
    inside = re.search(r"\b(int(ernal|ern[oa]|ml)?|iml|внутренн\w*)\b", text)
    outside = re.search(r"\b(ext(ernal|ern[oa]|ml)?|eml|внешн\w*|наружн\w*)\b", text)
    return None if bool(inside) == bool(outside) else "internal" if inside else "external"
