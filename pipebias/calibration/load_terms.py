"""The terms from which each failure mode's `LoadEffect` is fitted.

They are chosen from the mechanics and not by a search, which a few hundred solves would mislead.
Each is a product of the measures in `pipebias.bias_model.load_variables`.
"""

from itertools import product
from typing import NamedTuple

from pipebias.bias_model.load_effect import ROOT_OF_USAGE, THINNING, USAGE
from pipebias.bias_model.polynomial import Term
from pipemodel.failure_modes import BURST, COLLAPSE


class LoadTerms(NamedTuple):
    """The candidates for two of a `LoadEffect`'s polynomials."""

    thinning: list[Term]
    usage: list[Term]


def _terms(measures: str, powers: tuple[int, ...], *choices: str) -> list[Term]:
    """Each power of each measure, times one from each set of choices.

    A bar parts the alternatives, a star joins factors, and "1" stands for no factor.
    """
    heads = [(name,) * power for name in measures.split("|") for power in powers]
    tails = [
        tuple(name for factor in chosen for name in factor.split("*") if name != "1")
        for chosen in product(*(each.split("|") for each in choices))
    ]
    return [head + tail for head in heads for tail in tails]


_AT_DEFECT = "defect tension|defect compression"
_IN_LIGAMENT = "ligament tension|ligament compression"
_RESIDUAL = "residual tension|residual compression"

TERMS = {
    COLLAPSE: LoadTerms(
        thinning=[
            *_terms("eccentricity", (1, 2), "1|plastic"),
            *_terms("ligament loss", (1,), "1|deep", "1|wide", "1|long|very long"),
        ],
        usage=[
            # The sound pipe yields sooner, and bending flattens it.
            *_terms("tension|compression|moment", (2,), "plastic|elastic", "1|round"),
            *_terms("moment|moment of strain", (2,), "flattening", "1|round|plastic"),
            *_terms("moment of strain", (2,), "1|elastic|round"),
            *_terms("strain", (1,), "1|elastic|flattening|round|compression|tension"),
            *_terms(_RESIDUAL, (1,), "1|sound", "plastic|elastic", "1|plastic"),
            # The ligament yields, or wrinkles.
            *_terms(_AT_DEFECT, (1, 2), "deep", "1|wide", "1|long"),
            *_terms("defect compression", (2,), "deep*deep*wide", "1|elastic"),
            *_terms(_IN_LIGAMENT, (2, 4), "deep", "1|long"),
            # The whole section gives way.
            *_terms("section usage", (2, 6), "1|long"),
            *_terms("strain usage", (2,), "deep", "1|wide", "1|long"),
        ],
    ),
    BURST: LoadTerms(
        thinning=[
            *_terms("eccentricity", (1,), "sound|short"),
            *_terms("ligament loss", (1,), "1|wide", "1|long|very long"),
        ],
        usage=[
            *_terms("tension|compression|moment", (2,), "1|sound|slender"),
            *_terms(_RESIDUAL, (1,)),
            # The ligament tears across the pipe, or wrinkles.
            *_terms(_AT_DEFECT, (1, 2), "deep", "1|wide", "1|short"),
            *_terms("defect tension", (1, 2), "deep*deep*wide", "1|short"),
            *_terms("defect compression", (2,), "deep*deep*wide", "1|slender"),
            *_terms(_IN_LIGAMENT, (2, 4), "deep", "1|short"),
            *_terms("section usage|yield usage", (2, 4), "1|short"),
        ],
    ),
}
"""By failure mode."""
SCATTER_TERMS = [
    *_terms(f"{THINNING}|{USAGE}|{ROOT_OF_USAGE}|eccentricity|ligament loss", (1,)),
    *_terms(f"moment of strain|{_RESIDUAL}", (1,)),
    *_terms("section usage", (1, 4)),
    *_terms(_IN_LIGAMENT, (2,), "deep"),
]
"""The candidates for the scatter, in either failure mode."""
