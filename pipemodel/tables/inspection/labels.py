"""What the label of an inspection list's row says that the row is.

Patterns see a label's words in lower case, without accents (й is и), digits or punctuation.
The four-letter codes are the Pipeline Operators Forum's, and those of Brazilian vendors.
"""

import re
from functools import lru_cache
from typing import Literal

from pipemodel.pipe import Side
from pipemodel.units import fold

Kind = Literal[
    "combined", "dent", "crack", "metal loss", "mill", "anomaly", "repair start", "repair end",
    "repair", "weld", "other", "intact", "unknown",
]  # fmt: skip
"""`combined` is metal loss that is not smooth, `mill` is a manufacturing flaw or grinding, and
`anomaly` is any other flaw. `other` is a part of the line."""

FLAWS = ("combined", "dent", "crack", "metal loss", "mill", "anomaly")
SEPARATOR = " / "

_DAMAGE = "dents?|cracks?|cracking|gouges?|mossa|amassamento|trincas?|вмятин\\w*|трещин\\w*"
_DENIED = re.compile(
    r"\b(no|not|non|without|sem|nao|без)( an?| in an?| associated( with)?| evidence of| sign of)? "
    rf"({_DAMAGE}|metal loss|ml|corrosion|corrosao|perda de metal|потери металла|коррозии)\b"
    r"|anti ?corro\w*|corrosion (coupon|probe|protection|monitor)|valve pit"
)
_NEARBY = re.compile(
    rf"\b(near|(close|next|adjacent) to|proxim[oa]( a| ao)?|рядом с|вблизи)( an?| the)? ({_DAMAGE})"
)
_STRESS_CORROSION = re.compile(r"stress corrosion|corrosao sob tensao|стресс корроз\w*")
_METAL_LOSS = re.compile(
    r"(metal|wall) ?loss|loss of (metal|wall)|\bcorro|\berosi?[oa]|thinning"
    r"|per(di)?da de (metal|espess?[ou]ra?|massa)"
    r"|\b(ml|corr|cocl|melo|eml|iml|mlos|extml|intml|cosc|cosl)\b"
    r"|корроз|эрози|потер\w* металла"
)
_SHAPE_OF_LOSS = re.compile(
    r"\bpit(s|ting|es?)?\b|pin ?hole|groov(e|ing)|slotting|(^|; )general($| ;)|cluster"
    r"|agrupamento|alveol"
    r"|\b(gene|pitt|pinh|axgr|cigr|axsl|cisl)\b|каверн|язв|канавк|питтинг|обширн|кластер|\bпаз\b"
)
_COMBINED = re.compile(
    r"goug|\b(sswc|deml|gocl)\b|selective (seam|weld)|\bsulco|\bриск[аи]\b|задир"
)
_DENT = re.compile(
    r"\bdent(s|ed)?\b|\b(den[pkc]|buck|wrin|ripl|amas)\b|buckle|wrinkle|ripple|mossa|amassamento"
    r"|abolladura|enrugamento|вмятин|гофр"
)
_CRACK = re.compile(r"crack|\b(crac|crcl|c?scc|hic|[gls]wcr|крн)\b|trinca|fissur|grieta|трещин")
_WELD_FLAW = re.compile(
    r"\b([gls]wan|asci|aslo)\b|(weld|seam|\b[gls]w)( [\w;]+)? (anomal|defect|irregul|flaw|indic)"
    r"|(anomal|defe[ci]t)\w*( \w+){0,2} (weld|solda)|(аномал|дефект)\w*( \w+){0,2} (шва|стыка)"
)
_MILL = re.compile(
    r"\b(mian|macl|mifl|mife|mfg|grin|mill)\b|manufactur(?!ed)|grinding|fabricacao|esmerilh"
    r"|заводск\w* дефект|шлифовк"
)
_ANOMALY = re.compile(
    r"\blami|inclusion|inclusao|ovali[tsz]|deforma|geometr|bulge|blister|spall|hard spot"
    r"|arc (strike|burn)|mechanical damage|dano mecanico|roof ?top|(id|od|bore) (reduc|restric)"
    r"|\b(arcs|artd|blis|bulg|oval|spal|roft|tech)\b|расслоен|включени|овал|эллипс|поврежд"
    r"|технологическ"
)
_REPAIR = re.compile(
    r"sleeve|\bwrap|\bshell|clock ?spring|composite|repair clamp|\b[wc]sl[be]\b|\bluva|dupla calha"
    r"|composito|муфт"
)
_NO_REPAIR = re.compile(r"shrink|coat|tape|rock|casing|insulat|half|patch|termo|изол")
_START = re.compile(r"\b(start|begin|beginning|[wc]slb|inicio|начало)\b")
_END = re.compile(r"\b(end|[wc]sle|fim|final|конец)\b")
_JOINT_START = re.compile(
    r"(girth ?|circumferential |circ |field )?weld\b(?! (deposit|on|o let|repair))|(g ?w|gwd)\b"
    r"|solda?\b(?! (long|helic))|soldadura|(pipe )?joint\b|junta$|pipe section|spool|chwt"
    r"|(wall thickness|wall|wt) change|change (in |of )?(wall|wt)|(mudanca|variacao) de espessura"
    r"|((сварнои|кольцевои|поперечныи) )*(шов|стык)\b|секция|изменение толщины"
)
_PIPE = re.compile("pipe|tubo|труба")
_FITTING = re.compile(
    r"valv|\btee?\b|\btap\b|flang|fitting|off ?take|\bofft\b|stopple|clamp|derivac|кран|задвижк"
    r"|троиник|фланец|врезк"
)
_OTHER = re.compile(
    r"weld|seam|solda|bend|elbow|curva|marker|marcador|magnet|support|suporte|casing|attachment"
    r"|anod[eo]|anchor|launch|receiv|lancador|recebedor|repair|reparo|patch|coat|cathodic|crossing"
    r"|metal object|(additional|extra) metal|debris|installation|joint|sleeve|wrap|weight|\bvent\b"
    r"|\b(agm|adme|anod|anch|cas[be]|cpcp|cros|esup|isol|mark|mgnt|pfix|pig[lr]|repa|ben[be])\b"
    r"|\b(debr|tmtm|clmo|wdp[be]|cot[be])\b|маркер|отвод|патрон|кожух|пригруз|опора|камера|ремонт"
    r"|\bшов|заварк|металл снаружи"
)
_INTACT = re.compile(r"\b(intact[oa]?|integr[oa])\b")
_REPAIRED = re.compile(
    r"\b(repaired|sleeved|reparad[oa]|отремонтирован\w*|устранен[аоы]?)\b|под муфтои"
    r"|\b(under|beneath|below|covered by|sob)( \w+){0,3}? (sleeve|wrap|shell|clock ?spring|luva)"
)
_UNSURE = re.compile(
    r"\b(no|not|non|un|never|be|being|if|near|next|adjacent|close|outside|beyond|part\w*|possibl\w*"
    r"|prob\w*|plan\w*|sched\w*|recomm\w*|pending|needs?|get|fail\w*|leak\w*|grow\w*|nao|ser|не)\b"
)


def _plain(text: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))))


def _damage(text: str) -> Kind | None:
    if _COMBINED.search(text):
        return "combined"
    if _DENT.search(text):
        return "dent"
    return "crack" if _CRACK.search(text) or _STRESS_CORROSION.search(text) else None


def _flaw(text: str, has_depth: bool) -> Kind | None:
    is_loss = _METAL_LOSS.search(_STRESS_CORROSION.sub("", text))
    if damage := _damage(text):
        return "combined" if is_loss else damage
    if is_loss:
        return "metal loss"
    if _WELD_FLAW.search(text) or _ANOMALY.search(text):
        return "anomaly"
    if _MILL.search(text):
        return "mill" if has_depth else "anomaly"
    return "metal loss" if _SHAPE_OF_LOSS.search(text) else None


def _part_of_line(text: str, whole: str) -> Kind | None:
    if _JOINT_START.match(text) or _PIPE.fullmatch(text):
        return "weld"
    if _REPAIR.search(whole) and not _NO_REPAIR.search(whole):
        starts, ends = _START.search(whole), _END.search(whole)
        return "repair start" if starts else "repair end" if ends else "repair"
    return "other" if _OTHER.search(text) or _FITTING.search(text) else None


@lru_cache(maxsize=4096)
def classify(label: str, has_depth: bool = True) -> Kind:
    """A label may be several cells, or a code and a remark, parted by slashes.

    >>> classify("MELO-CORR / at LW"), classify("ANOM / DENP"), classify("Weld / 2 pits", False)
    ('metal loss', 'dent', 'weld')
    """
    parts = [_NEARBY.sub("", _DENIED.sub("", _plain(part))).strip() for part in label.split("/")]
    whole = " ; ".join(parts)
    for part in parts:
        if _flaw(part, has_depth):
            break
        if kind := _part_of_line(part, whole):
            # With no depth, a flaw that is named later is only a remark on this part of the line.
            is_remark = not has_depth and not (kind == "weld" and _damage(whole))
            return kind if is_remark else _flaw(whole, has_depth) or kind
    flaws = (_flaw(text, has_depth) for text in (whole, *parts))
    return next(filter(None, flaws), "intact" if _INTACT.search(whole) else "unknown")


def is_size_class(label: str) -> bool:
    """Such as PITT, which vendors also give to flaws that are not metal loss."""
    return bool(_SHAPE_OF_LOSS.search(text := _plain(label))) and not _METAL_LOSS.search(text)


def is_fitting(label: str) -> bool:
    """Whether the row is something on the pipe that has a wall of its own."""
    return bool(_FITTING.search(text := _plain(label)) or _REPAIR.search(text))


@lru_cache(maxsize=4096)
def damage_named_in(remark: str) -> Kind | None:
    return _damage(_DENIED.sub("", _plain(remark)))


@lru_cache(maxsize=4096)
def opens_with_flaw(remark: str) -> bool:
    """Whether a remark names the row, as "dent, 2 % of OD" does and "at the dent" does not."""
    text = _plain(remark)
    return any(forms.match(text) for forms in (_COMBINED, _DENT, _CRACK, _WELD_FLAW, _ANOMALY))


@lru_cache(maxsize=4096)
def says_repaired(remark: str) -> bool:
    """Only a plain statement counts: not a plan, a doubt, a neighbour or a new coating."""
    text = _plain(remark)
    is_unsure = "?" in remark or _UNSURE.search(text) or _NO_REPAIR.search(text)
    return bool(_REPAIRED.search(text)) and not is_unsure


@lru_cache(maxsize=4096)
def side_named_in(label: str) -> Side | None:
    """The side in a label such as "Internal corrosion"."""
    text = re.sub(r"\bnon int(ernal)?\b", "ext", _plain(label))
    inside = re.search(r"\b(int(ernal|ern[oa]|ml)?|iml|внутренн\w*)\b", text)
    outside = re.search(r"\b(ext(ernal|ern[oa]|ml)?|eml|внешн\w*|наружн\w*)\b", text)
    return None if bool(inside) == bool(outside) else "internal" if inside else "external"
