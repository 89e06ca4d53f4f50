"""What the columns of a testing machine's export measure, by their headers and units."""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from pipemodel.units import Unit, find_load_unit, fold


class Role(Enum):
    """What a column measures. A `TRAVEL` is the extension of a gauge length."""

    STRESS = auto()
    FORCE = auto()
    STRAIN = auto()
    TRAVEL = auto()
    CROSSHEAD = auto()
    TIME = auto()


LOADS = (Role.STRESS, Role.FORCE)
DEFORMATIONS = (Role.STRAIN, Role.TRAVEL, Role.CROSSHEAD)

_STRESS = (
    r"stress|tensao|tension|spannung|contrainte|sforzo|esfuerzo|naprez|напряж|応力|应力|σ|sigma"
)
_FORCE = (
    r"force|load|kraft|\blast\b|forca|carga|charge|effort|fuerza|forza|carico|obciaz|\bsi[lł]a\b"
    r"|нагруз|усили|сила|試験力|荷重|载荷|^[fp]$"
)
_STRAIN = (
    r"strain|dehnung|deform|allongement|alongamento|elongation|odkszta|деформ|ひす|应变|ε|\beps"
)
_EXTENSOMETER = r"extensom|estensim|\bext\b|clip|ga(u?)ge|jauge|video|\bdic\b|\bave\b|feindehn"
_TRAVEL = (
    r"extension|extensao|travel|course|weg\b|verlangerung|langenanderung|verformung|lvdt|\bdl\b|δl"
)
_CROSSHEAD = (
    r"cross ?head|travers|travess|stroke|\bram\b|position|posicao|displacement|\bdisp\b|deplacement"
    r"|deslocamento|desplaz|spostamento|przemieszcz|actuator|piston|kolben|grip|outils|einspann"
    r"|machine|\bcorsa\b|ストローク"
)
_TIME = r"time|zeit|temps|tempo|tiempo|clock"
_NO_READING = re.compile(
    r"transvers|lateral|poisson|quer|width|breite|largeur|radial|diametr|\brate\b|speed|geschw"
    r"|vitesse|velocid|command|set ?point|soll|consigne|error|modul|offset|\bat\b|\bbei\b|\bpour\b"
    r"|shear|torsion|flex|\b(peak|max(imum)?|yield|proof|ultimate)\b"
)
_TRUE = re.compile(r"true|\blog|verdadeir|\breal\b|cauchy|wahr|vraie?\b|rationnel|hencky")
_ENGINEERING = re.compile(r"\beng|nominal|conven[ct]ion|technisch|\bnenn|ingenieur")
_LONGEST_HEADER = 120
_BRACKETS = re.compile(r"[(\[{<]([^()\[\]{}<>]*)[)\]}>]")
_PER_CENT_FIRST = re.compile(r"(%|per ?cent\b)\s*(?=\w)", re.I)
_NO_UNIT = re.compile(r"[-–—/1]*|adim\.?|none|strain|unitless|dimensionless|ε")
_OTHER_UNITS = {
    "‰": Unit("‰", "fraction", 1e-3),
    "mm/m": Unit("‰", "fraction", 1e-3),
    "dan": Unit("daN", "force", 1e-2),
}
_SECONDS = re.compile(r"m?s|sec(ond)?s?|sek|seg|min")


class Channel(NamedTuple):
    """One column of an export.

    Attributes
    ----------
    position : int
        Counted from 0.
    header : str
        As written, with any row of units joined on in brackets.
    name : str
        The header without its unit, case, accents and underscores.
    role : Role
        What it measures.
    unit : Unit or None
        The unit that the header gives.
    """

    position: int
    header: str
    name: str
    role: Role
    unit: Unit | None

    @property
    def kind(self) -> str | None:
        """Whether the header says "true" or "engineering"; None if it says neither."""
        if _TRUE.search(self.name):
            return "true"
        return "engineering" if _ENGINEERING.search(self.name) else None

    @property
    def is_plastic(self) -> bool:
        """Whether the header says that the elastic strain is left out."""
        return "plasti" in self.name

    @property
    def is_compressive(self) -> bool:
        """Whether the header tells of a compression test."""
        return bool(re.search("compress|druck|stauch", self.name))

    @property
    def names_gauge(self) -> bool:
        """Whether the header tells of an extensometer."""
        return bool(re.search(_EXTENSOMETER, self.name))

    @property
    def precedence(self) -> tuple[bool, ...]:
        """Of several columns, the least is tried first."""
        return (
            self.kind == "true",
            not re.search(r"average|\bavg|\bmean|mittel|moyen|\bmedi[ao]", self.name),
            not self.names_gauge,
            self.role in (Role.FORCE, Role.TRAVEL),
            not re.search(_STRAIN, self.name),
        )


def bare_unit(text: str) -> Unit | None:
    """Recognise a unit that may stand in brackets."""
    text = text.strip("()[]{}<> ")
    return _OTHER_UNITS.get(text.lower()) or find_load_unit(text)


def is_unit(text: str) -> bool:
    """Whether a cell belongs in a row of units."""
    bare = text.strip("()[]{}<> ").lower()
    return bool(bare_unit(text) or _SECONDS.fullmatch(bare) or _NO_UNIT.fullmatch(bare))


@lru_cache(maxsize=4096)
def name_and_unit(header: str) -> tuple[str, Unit | None]:
    """Split a header into its words, without case and accents, and its unit if it has one."""
    name = header = unicodedata.normalize("NFKC", header).rstrip(":= ")
    unit = None
    if per_cent := _PER_CENT_FIRST.match(header):
        name, unit = header[per_cent.end() :], bare_unit("%")
    for bracket in _BRACKETS.finditer(header):
        if found := bare_unit(bracket[1]):
            name, unit = header.replace(bracket[0], " "), found
    for cut in () if unit else re.finditer(r"[\s_,/]+|(?=%)", header):
        rest = header[cut.end() :]
        if rest != "t" and (unit := bare_unit(rest.replace("_", "/")) or bare_unit(rest)):
            name = re.sub(r"\s(in|en|em)$", "", header[: cut.start()])
            break
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|_", " ", name)
    return " ".join(fold(spaced).split()), unit


def channel(position: int, header: str) -> Channel | None:
    """Find what a column measures, or return None if it is of no use for a curve."""
    if len(header) > _LONGEST_HEADER:
        return None
    name, unit = name_and_unit(header)
    role = None if _NO_READING.search(name) else _role(name, unit.kind if unit else None)
    return Channel(position, header, name, role, unit) if role else None


def _role(name: str, measure: str | None) -> Role | None:
    """The unit outranks the name: Zwick's "Force" may be in MPa, and its "Strain" in mm."""

    def says(*patterns: str) -> bool:
        return any(re.search(pattern, name) for pattern in patterns)

    if measure in ("pressure", "force"):
        is_load = says(_STRESS, _FORCE)
        return None if not is_load else Role.STRESS if measure == "pressure" else Role.FORCE
    if measure is None and says(_STRESS, _FORCE):
        return Role.STRESS if says(_STRESS) else Role.FORCE
    if measure not in (None, "fraction", "length"):
        return None
    if says(_STRAIN, _TRAVEL, _EXTENSOMETER, _CROSSHEAD):
        # Instron names a strain's source in brackets, and calls the crosshead's travel Extension.
        is_crosshead = says(_CROSSHEAD, r"\(extension\)") and not says(_EXTENSOMETER)
        if is_crosshead:
            return Role.CROSSHEAD
        is_strain = measure == "fraction" or (measure is None and says(_STRAIN))
        return Role.STRAIN if is_strain else Role.TRAVEL
    return Role.TIME if says(_TIME) else None
