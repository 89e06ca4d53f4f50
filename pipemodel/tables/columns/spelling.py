"""What a field is, and the parts of which its spellings are made."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from pipemodel.units import Kind


@dataclass(frozen=True)
class Field:
    name: str
    kind: Kind | Literal["text", "number"]
    spellings: str = ""
    loose: str = ""
    """Spellings that also name other things: they count only if the cells look right."""
    gives: str = ""
    meaning: str = ""
    """How it gives that other column."""

    @cached_property
    def column(self) -> str:
        return self.gives or self.name

    @cached_property
    def _any_spelling(self) -> re.Pattern[str]:
        own = re.sub(r"_(mm|m|mpa|deg)$|_", "", self.name)
        return re.compile("|".join(filter(None, (own, self.spellings, self.loose))))

    def is_spelt(self, key: str) -> bool:
        return bool(self._any_spelling.fullmatch(key))

    def is_loose(self, key: str) -> bool:
        return bool(self.loose and re.fullmatch(self.loose, key))


def either_order(adjective: str, noun: str) -> str:
    return f"({adjective})?({noun})({adjective})?"


DEFECT = (
    "defect|corrosion|metalloss|wallloss|ml|anomaly|feature|flaw|pit|cluster|groove"
    "|defeito|corrosao|anomalia|perdametal"
)
PIPE = "pipe|tube|specimen|sample|tubo|duto|amostra|corpoprova"
STATED = "nominal|nom|mean|average|avg|measured|actual|medi[oa]|medid[oa]"
PEAK = "max|maximum|peak|measured|reported|maxima|medida"
TESTED = "measured|experimental|exp|test|tested|actual|lab|medida|ensaio"
NUMBER = "id|no|nr|num|number|name|ref|label|code|#"
OUTSIDE = "outside|outer|external|ext|out|externo"
YIELD = "yield(strength|stress|point|limit)?|(tensao|limite|resistencia)?escoamento"
TENSILE = (
    "(ultimate)?tensile(strength|stress)?|ultimate(strength|stress)|(limite)?resistencia(a?tracao)"
    "|limiteresistencia|(tensao|limite|resistencia)(ruptura|ultima)"
)


def of_defect(adjective: str, noun: str) -> str:
    return either_order(adjective, either_order(DEFECT, either_order(adjective, noun)))


def of_pipe(noun: str) -> str:
    return either_order(STATED, either_order(PIPE, either_order(STATED, noun)))


DEPTH = of_defect(PEAK, "depth|profundidade|prof")
