"""The events of an inspection list: which are metal loss, and which start a joint."""

import re
from functools import lru_cache
from typing import Literal

from pipemodel.pipe import Side
from pipemodel.units import fold

Event = Literal["metal loss", "combined", "intact", "weld", "other", "unknown"]

_METAL_LOSS = re.compile(
    r"(metal|wall) ?loss|\bcorro|\berosi?[oa]|\bpit(s|ting|es?)?\b|perda de (metal|espessura|massa)"
    r"|\b(ml|corr|cocl|melo|eml|iml)\b"
)
_CLUSTER = re.compile(r"cluster|agrupamento")
_DENT_OR_CRACK = re.compile(r"\bdent|crack|\bscc\b|mossa|amassamento|trinca|buckle|wrinkle")
_CRACK_LIKE = re.compile(r"goug|\bsswc\b|selective (seam|weld)|\bsulco")
_OTHER = re.compile(
    r"weld|solda|valv|bend|curva|\bte[e]?\b|\btap\b|flange|marker|marcador|\bagm\b|magnet|support"
    r"|suporte|sleeve|casing|attachment|anode|anodo|launch|receiv|repair|reparo|lamina|ovalit"
    r"|deformation|geometr|fitting|off ?take|wrap|recoat|cathodic|inclusion|metal object|clamp"
)
_JOINT_START = re.compile(
    r"(girth |circumferential |field )?weld|g ?w|solda( circunferencial)?|(pipe )?joint|junta"
    r"|(wall thickness|wt) change|change (in|of) wall thickness"
)


def _plain(text: str) -> str:
    return " ".join(re.findall(r"[a-z]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))))


@lru_cache(maxsize=4096)
def classify(feature_type: str) -> Event:
    """What an event's description says that it is. `combined` is metal loss that is not smooth."""
    text = _plain(feature_type)
    if _CRACK_LIKE.search(text):
        return "combined"
    if _DENT_OR_CRACK.search(text):
        return "combined" if _METAL_LOSS.search(text.replace("stress corrosion", "")) else "other"
    if _METAL_LOSS.search(text):
        return "metal loss"
    parts = (_plain(part).replace("girthweld", "weld") for part in feature_type.split(" / "))
    if "anomal" not in text and any(_JOINT_START.fullmatch(part) for part in parts):
        return "weld"
    if _OTHER.search(text):
        return "other"
    if _CLUSTER.search(text):
        return "metal loss"
    return "intact" if re.search(r"\b(intact[oa]?|integr[oa])\b", text) else "unknown"


@lru_cache(maxsize=4096)
def is_dent_or_crack(feature_type: str) -> bool:
    return bool(_DENT_OR_CRACK.search(_plain(feature_type)))


@lru_cache(maxsize=4096)
def side_named_in(feature_type: str) -> Side | None:
    """The side in a description such as "Internal corrosion"."""
    sides = set(re.findall(r"\b(int|ext)(?:ernal|ern[oa])?\b", _plain(feature_type)))
    return None if len(sides) != 1 else "internal" if "int" in sides else "external"
