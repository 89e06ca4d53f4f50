"""The words for the conditions of a test that no model allows for, such as heat or a dent."""

import re
from collections.abc import Sequence

from pipemodel.tables.columns.cells import is_blank, is_zero
from pipemodel.tables.columns.contents import are_numbers, bare_numbers, sample
from pipemodel.tables.columns.outcomes import is_outcome_header, outcome_asked, tells_of_stop
from pipemodel.tables.files.sheets import Cell, cell_text
from pipemodel.units import fold

_TEMPERATURE = re.compile(r"\b(temp\b|temperat|deg ?[cf]\b|celsius|fahrenheit|kelvin|температур)")
_IN_DEGREES = re.compile(r"[°º]\s?[CF]\b|[℃℉]|^T\W+[CFK]\W*$")
# DNV-ST-F101 derates carbon steel above this temperature.
_HOT_CELSIUS = 50
_OF_THE_SERVICE = re.compile(r"\b(hydrogen|hidrogenio|h2s?\b|sour\b|fatigue|fadiga|cycl|ciclo)")
# An inspection list has columns for welds and dents as a matter of course.
_OF_THE_PIPE = re.compile(
    r"\b(pre ?(strain|stress|load|bend|bent|tension|damage|deform)|reel|cold work|expan[ds]"
    r"|(in)?dent(s|ed|ation|er)?\b|mossa|amassa|gouge|crack|notch|trinca|weld|seam\b|solda"
    r"|liner|lined|lining|clad|sleeve|wrap|repair|reinforc|stiffen|arrestor|concrete"
    r"|age(d|ing)\b|aging|envelhec|heat treat|anneal|creep|hold(ing)? time|dwell|impact\b"
    r"|constrain|restrain|confine|clamp|support|fixture|fixity|grip|boundary|restricao|engast"
    r"|environment|conditions?\b|condicao|loading\b(?! rate)|load (path|sequence|history|order))"
)
_OF_THE_ENDS = re.compile(r"\b(ends?|plugs?|extremidades?)\b(?! (date|time))")
_SECOND_PRESSURE = re.compile(
    r"(?=.*\b(int|internal|inner|interna|ext|external|outer|externa|back|confining)\b)"
    r".*\b(pressure|pressao|p)\b|p ?(i|int|e|ext)\b"
)
_OF_THE_OUTCOME = re.compile(
    r"\b(fail|collaps|colaps|burst|ruptur|leak|stop|valid|censor|surviv)|^(test )?completed?$"
)
_OF_A_LOAD = re.compile(
    r"(?<!\bno )(?<!without )(?<!sem )\b(tension(ed)?|tracao|bend(ing)?|bent|flexao|torsion|torcao"
    r"|axial (force|load|compression)|open[- ]end(s|ed)|combined load\w*|\d+ ?(kn|kips?))\b"
    r"(?! (test|coupon|yield))"
)
_NOTHING_TO_ALLOW_FOR = re.compile(
    r"no|n|false|nao|nenhum[a]?|without|sem|seamless|smls|as[- ](received|delivered|new)|new"
)


def stated(cells: Sequence[Cell]) -> list[Cell]:
    """Keep the cells that say more than "no", "none" or zero."""
    return [
        cell
        for cell in cells
        if not (is_blank(cell) or is_zero(cell))
        and not _NOTHING_TO_ALLOW_FOR.fullmatch(fold(cell_text(cell)))
    ]


def tells_of_load(text: str) -> bool:
    """Whether free text, such as "tension + pressure", speaks of a load beside the pressure."""
    return bool(_OF_A_LOAD.search(fold(text)))


def is_temperature(header: str, words: str) -> bool:
    """Whether a header, with its `words` in lower case, names a temperature."""
    return bool(_TEMPERATURE.search(words) or _IN_DEGREES.search(header))


def is_hot(words: str, cells: Sequence[Cell]) -> bool:
    """Whether a column of temperatures passes those at which steel keeps its strength."""
    is_fahrenheit = re.search(r"\b((deg)?f|fahrenheit)\b", words)
    limit = 32 + 1.8 * _HOT_CELSIUS if is_fahrenheit else _HOT_CELSIUS
    return max(bare_numbers(sample(cells)), default=0) > limit


def is_like_condition(words: str, cells: Sequence[Cell], *, is_list: bool) -> bool:
    """Whether a column, by the words of its header and its `stated` cells, gives a condition."""
    if _OF_THE_SERVICE.search(words):
        return True
    if is_list:
        return False
    is_numeric = are_numbers(cells)
    return bool(
        _OF_THE_PIPE.search(words)
        or (_SECOND_PRESSURE.match(words) if is_numeric else _OF_THE_ENDS.search(words))
    )


def is_like_outcome(header: str, words: str, cells: Sequence[Cell]) -> bool:
    """Whether a column in a table of tests seems to say how they ended."""
    return bool(
        is_outcome_header(header)
        or outcome_asked(header)
        or (_OF_THE_OUTCOME.search(words) and not are_numbers(cells))
        or any(tells_of_stop(cell) for cell in cells if isinstance(cell, str))
    )
