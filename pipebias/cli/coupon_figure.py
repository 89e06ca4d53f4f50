"""The picture of a coupon's readings and of its cleaned curve."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from pipemodel.curves.cleaning import from_true
from pipemodel.files import atomic_path
from pipemodel.hardening import PROOF_STRAIN
from pipemodel.messages import Message, mpa
from pipemodel.tables.coupons.coupon import Coupon
from pipemodel.terminal import printable

_MOST_READINGS = 20_000


def save_coupon_figure(coupon: Coupon, target: Path) -> None:
    """Draw a coupon in a PNG, SVG or PDF file, which is written atomically."""
    with atomic_path(target) as draft:
        coupon_figure(coupon).savefig(draft, dpi=120)


def coupon_figure(coupon: Coupon) -> Figure:
    """Draw the readings and the cleaned curve: whole, and at the knee with the offset line.

    The cleaned curve is drawn in the readings' own terms, with their elastic slope and origin.
    """
    cleaned, steel = coupon.cleaned, coupon.properties
    strain, stress = np.array(cleaned.points).T
    strain, stress = from_true(strain, stress, coupon.kind)
    strain = strain + cleaned.origin + stress * (1 / cleaned.slope_mpa - 1 / steel.modulus_mpa)
    top = 1.1 * steel.yield_strength_mpa
    start = cleaned.origin + PROOF_STRAIN
    offset = np.array([start, start + top / cleaned.slope_mpa])
    every = slice(None, None, len(coupon.stress) // _MOST_READINGS + 1)

    figure = Figure(figsize=(10, 4.6), layout="constrained")
    whole, knee = figure.subplots(1, 2)
    kind = "true" if coupon.kind == "true" else "engineering"
    for panel in (whole, knee):
        readings = 100 * coupon.strain[every], coupon.stress[every]
        panel.plot(*readings, ".", ms=4, color="0.65", label="readings", rasterized=True)
        panel.plot(100 * strain, stress, color="C0", lw=1.4, label="cleaned curve")
        panel.set(xlabel=f"{kind} strain [%]", ylabel=f"{kind} stress [MPa]")
        panel.grid(alpha=0.3)
    label = f"0.2 % offset, at {cleaned.slope_mpa / 1000:.0f} GPa"
    knee.plot(100 * offset, [0, top], "--", color="C3", lw=1, label=label)
    end = 2.2 * offset[1] - 1.2 * cleaned.origin
    near = coupon.stress[coupon.strain < end]
    highest = 1.05 * max(top, min(near.max(initial=0), 1.3 * top))
    knee.set(xlim=(100 * (cleaned.origin - PROOF_STRAIN / 4), 100 * end), ylim=(0, highest))
    knee.legend(loc="lower right")
    peak = "tensile strength {:.0f}" if steel.reaches_peak else "tensile strength at least {:.0f}"
    whole.set_title(Message(peak, mpa(steel.tensile_strength_mpa)))
    knee.set_title(Message("yield strength {:.0f}", mpa(steel.yield_strength_mpa)))
    figure.suptitle(printable(coupon.name), parse_math=False)
    return figure
