"""The words by which a laboratory says whether a specimen failed, or its test was stopped."""

import re
from typing import Literal

from pipemodel.errors import InputError
from pipemodel.numerals import shorten
from pipemodel.tables.columns.cells import Column, Reading, is_yes
from pipemodel.tables.columns.vocabulary import MEASURED
from pipemodel.tables.files.sheets import Cell
from pipemodel.units import fold

Outcome = Literal["failed", "stopped"]
"""How a test ended. The pressure or ratio of a stopped test is a lower bound."""

NONE = "none"
"""Elsewhere an empty cell. As an outcome or a mode, it may mean that the pipe did not fail."""

_FAILURE = (
    r"collaps\w*|burst\w*|ruptur\w*|buckl\w*|implo[ds]\w*|fail(ed|ure|ing)?|colaps\w*|romp\w*"
    r"|rotura|falh\w*|fall[oa]|estour\w*|kollaps|kollabiert|geborsten|versag(t|en)"
)
_RIG = (
    r"seals?|gaskets?|o rings?|pumps?|plugs?|(end ?)?caps?|closures?|fittings?|hoses?|rig|vessel"
    r"|chamber|dis[ck]|gauge|sensor|transducer|equipment|vedacao|selo|bomba|camara"
)
_NEGATION = (
    r"no|not|non|never|(did|has|was|would)nt|without|before|prior to|nao|sem|sin|antes d[aeo]l?"
    r"|nicht|kein"
)
_LEADING_TO = r"yet|to|reach(ed)?|houve|pipe|(tested|taken|loaded|run) to|(signs?|evidence) of"
_STOP = re.compile(
    rf"\b(({_NEGATION})( ({_LEADING_TO}))? ({_FAILURE})"
    rf"|({_FAILURE})( was| could)? not( be)? (reached|achieved|observed|attained)"
    rf"|(fail(ed|ure)|unable) to ({_FAILURE})"
    rf"|({_RIG}) (leak\w*|fail\w*|limit\w*|capacity|blew|blow ?out)"
    rf"|(leak\w*|vazamento|limite?|capacity) (at|in|of|n[ao]|d[ao])( the)? ({_RIG})"
    r"|un(collapsed|failed|burst)|stopped|aborted|interrupted|halted|discontinued|suspended"
    r"|survived|withstood|run ?out|censored|lower bound|interrompid[oa]|abortad[oa]|parad[oa]"
    r"|detenid[oa]|abgebrochen)\b"
)
# These suggest a stop without stating one: a test may also be ended by its failure.
_HINT_OF_STOP = re.compile(
    r"\b(terminated(?! (with|by|in)\b)|test (was )?ended|(still|remained) intact|dnf"
    r"|(seals?|gaskets?|o rings?) extruded"
    rf"|max(imum)? ({_RIG}) pressure|max(imum)? pressure (was )?reached)\b"
)
_OPENS_WITH_FAILURE = re.compile(
    rf"((pipe|tube|specimen|plastic|elastic|local|ductile|brittle|full) )*(?!fail$)({_FAILURE})\b"
)
_ANY_FAILURE = re.compile(rf"\b({_FAILURE})\b")
_ANY_NEGATION = re.compile(r"\b(not|never|nao|nicht)\b")
_IN_DOUBT = re.compile(rf"\b({_RIG}|no$|false|0$|possibl\w*|probabl\w*|expected|unclear)\b|\?")
_OUTCOME_HEADER = re.compile(
    r"((test|specimen|final) ?)?(outcome|results?|status)( of( the)? test)?|end of test"
    r"|(resultado|situacao|desfecho)( d[eo] (ensaio|teste))?"
)
_MODE_HEADER = re.compile(r"(failure|burst) ?(mode|type)|(mode|type) of failure|modo de falha")
_AT_LEAST = re.compile(r"[>≥⩾＞]=?\s*(?=\S)")


class LowerBound(float):
    """A measured value that was written as a bound, such as ">230"."""


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+|\?", re.sub("['’]", "", fold(text))))


def outcome_named(text: str) -> Outcome | None:
    """Find the outcome that the words state, or return None if they leave it in doubt.

    >>> [outcome_named(each) for each in ("Collapsed", "no collapse (seal leak)", "leak")]
    ['failed', 'stopped', None]
    """
    rest, stops = _STOP.subn(" ", _words(text))
    if _ANY_NEGATION.search(rest):
        return None
    if stops:
        return None if _ANY_FAILURE.search(rest) else "stopped"
    return "failed" if _OPENS_WITH_FAILURE.match(rest) and not _IN_DOUBT.search(rest) else None


def tells_of_stop(text: str) -> bool:
    """Whether any of the words tell of a test that was stopped."""
    words = _words(text)
    is_hinted = _HINT_OF_STOP.search(words) and not _ANY_FAILURE.search(words)
    return bool(is_hinted or _STOP.search(words))


def outcome_asked(header: str) -> Outcome | None:
    """Find the outcome that "yes" stands for under a header such as "Collapsed?"."""
    words = _words(header).rstrip("? ")
    words = re.sub(r"^test |\W*\b(y n|yes no)$", "", words)
    return outcome_named(words) if " " not in words else None


def is_answer(text: str) -> bool:
    """Whether a cell says yes or no."""
    return is_yes(text) or fold(text) in ("no", "n", "false", "0", "nao", "falso", "nein", "non")


def is_outcome_header(header: str) -> bool:
    """Whether a header, such as "Result", may stand over outcomes in a table of tests."""
    return bool(_OUTCOME_HEADER.fullmatch(_words(header)))


def is_mode_header(header: str) -> bool:
    """Whether a header, such as "Failure mode", stands over modes in a table of tests."""
    return bool(_MODE_HEADER.fullmatch(_words(header)))


def read_cell(column: Column, cell: Cell) -> Reading | None:
    """Read a cell as `Column.read` does, but a measured value such as ">230" as a `LowerBound`."""
    if column.field.name in ("outcome", "collapse_mode") and str(cell).lower() == NONE:
        return Reading(column.field.name, cell, column.header)
    if column.field.column not in MEASURED or not isinstance(cell, str):
        return column.read(cell)
    if cell.startswith(("<", "≤")):
        raise InputError(
            f"{shorten(cell)!r} is an upper bound; give the value at failure, or a lower bound "
            "such as >23 for a test that was stopped"
        )
    if (sign := _AT_LEAST.match(cell)) and (reading := column.read(cell[sign.end() :])):
        return reading._replace(value=LowerBound(reading.value))
    return column.read(cell)
