"""Each defect's probability of failure, year by year, by quadrature.

A node is one true depth with one rate of growth, and so one path of depth through the years.
Along it, `fragility` gives the chance that a pressure fails the defect, and `peaks` joins the
years' pressures. No defect's answer depends on any but those that it interacts with.
"""

import os
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special
from threadpoolctl import threadpool_limits

from pipebias.assessment.risk import nodes, peaks
from pipebias.assessment.risk.defects import Defects
from pipebias.assessment.risk.fragility import mean_excess
from pipebias.assessment.risk.groups import Groups
from pipebias.assessment.risk.resistance import Resistance
from pipebias.assessment.risk.strength import Proof, Strength
from pipebias.assessment.settings import Settings
from pipebias.bias_model.bias import Bias
from pipebias.reliability.problem import yearly
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats, Mask
from pipemodel.failure_modes import Load
from semiempirical import Formula

SOURCES = ("growth", "pressure", "model", "steel")
# So few that their nodes stay in the processor's cache.
_DEFECTS_AT_ONCE = 256
_MOST_THREADS = 4
_LEAST_SURVIVAL = 0.05
_TINY = 1e-30


@dataclass(frozen=True)
class History:
    """Arrays by defect and year, or by defect, in mappings by mode."""

    pf: dict[str, Floats]
    """Of having failed by then, in each mode and in `any`."""
    shares: dict[str, Floats]
    """Of the variance behind a failure, with a last axis for each of `SOURCES`."""
    design_depth: dict[str, Floats]
    """The mean depth, over the wall, of the defects that fail by pressure."""
    combined: dict[str, Floats]
    """The share of those failures that are of a combination."""
    proof_test_inconsistent: dict[str, Mask] = field(default_factory=dict)
    """Where the defect could hardly have survived what the pipe did, which is then not counted."""

    def put(self, rows: Rows, part: "History", count: int) -> None:
        """Fill in some of `count` defects. Joining the parts at the end would hold two copies."""
        for each in fields(self):
            own = getattr(self, each.name)
            for mode, values in getattr(part, each.name).items():
                if mode not in own:
                    own[mode] = np.empty((count, *values.shape[1:]), values.dtype)
                own[mode][rows] = values

    @property
    def beta(self) -> dict[str, Floats]:
        return {mode: -special.ndtri(pf) for mode, pf in self.pf.items()}


def histories(
    defects: Defects,
    models: Mapping[Load, tuple[Formula, Bias]],
    groups: Mapping[Load, Groups],
    settings: Settings,
    progress: Callable[[float], None] = lambda share: None,
) -> History:
    blocks = np.split(
        np.arange(len(defects)), range(_DEFECTS_AT_ONCE, len(defects), _DEFECTS_AT_ONCE)
    )
    resistances = {load: Resistance(*model, settings) for load, model in models.items()}
    whole = History({}, {}, {}, {})
    # NumPy works outside the interpreter's lock, and its own threads gain nothing on these arrays.
    with threadpool_limits(1), ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        for load, resistance in resistances.items():
            bodies = [groups[load].bodies.pipes] if load in groups else []
            resistance.tabulate([defects.pipes, *bodies], pool.map)
        parts = pool.map(
            lambda rows: _history(defects, rows, resistances, groups, settings), blocks
        )
        for done, (rows, part) in enumerate(zip(blocks, parts, strict=True), start=1):
            whole.put(rows, part, len(defects))
            progress(done / len(blocks))
    return whole


def _history(
    defects: Defects,
    rows: Rows,
    resistances: Mapping[Load, Resistance],
    groups: Mapping[Load, Groups],
    settings: Settings,
) -> History:
    strengths = {
        load: Strength(defects, rows, each, groups.get(load)) for load, each in resistances.items()
    }
    own = defects.select(rows)
    proof = strengths["burst"].proof() if "burst" in strengths else None
    survives, proof_test_inconsistent = None, np.zeros(len(rows), bool)
    if proof is not None:
        proof_test_inconsistent = special.ndtr(-proof.probit) @ nodes.WEIGHTS < _LEAST_SURVIVAL
        proof.probit[proof_test_inconsistent] = -30
        survives = special.ndtr(-proof.probit)
    sums, leaks = _over_the_nodes(strengths, proof, survives, settings)

    leak, leak_growth = nodes.reaching(own, settings.leak_depth_ratio, settings)
    survival = 1.0 if survives is None else (survives @ nodes.WEIGHTS)[:, None]
    leak = np.minimum(leak * leaks / survival, 1)
    through = nodes.reaching(own, 1.0, settings, years=0)[0] * leaks[:, :1] / survival
    pf = {"leak": leak, "any": leak + sums.pop("any")[..., 0] / survival}
    found = History(pf, {"leak": _shares(leak_growth)}, {}, {}, {"burst": proof_test_inconsistent})
    for load in strengths:
        whole, sound, growth, sizing, combined = np.moveaxis(sums[load], -1, 0)
        pf[load] = np.maximum(whole / survival, through)
        found.combined[load] = (combined / (sound + _TINY)).astype(np.float16)
        means = (growth / (sound + _TINY), sizing / (sound + _TINY))
        beta = -special.ndtri(np.clip(sound / survival, _TINY, 0.999))
        toward = np.array(means) / mean_excess(beta)
        toward /= np.maximum(np.hypot(*toward), 1)
        depth, split = strengths[load].at_design_point(*means, beta, 1 - (toward**2).sum(axis=0))
        found.design_depth[load] = depth.astype(np.float16)
        found.shares[load] = _shares(toward[0], *split)
    pf["any"] = np.max(list(pf.values()), axis=0)
    for mode, each in pf.items():
        # What has failed stays failed, whatever a formula's quirk says.
        kept = np.maximum.accumulate(np.minimum(each, 1), axis=1)
        pf[mode] = kept.astype(np.float64 if mode == "any" else np.float32)
    return found


def _shares(toward_growth: Floats, *others: Floats) -> NDArray[Any]:
    shares = np.zeros((*toward_growth.shape, len(SOURCES)), np.float16)
    for source, share in enumerate((np.clip(toward_growth, 0, 1) ** 2, *others)):
        shares[..., source] = share
    return shares


def _over_the_nodes(
    strengths: Mapping[Load, Strength],
    proof: Proof | None,
    survives: Floats | None,
    settings: Settings,
) -> tuple[dict[str, Floats], Floats]:
    """Sums by defect and year, and the chance that a defect which leaks survived its proofs.

    For each load they are: its failures; those with no leak; those times each of the two
    variates; and those of a combination. For `any`, the failures by pressure with no leak.
    """
    first = next(iter(strengths.values()))
    shape = (len(first.depth), settings.years + 1)
    sums = {mode: np.zeros((*shape, 5)) for mode in (*strengths, "any")}
    leaks, standing = np.ones(shape), nodes.not_leaking(settings)
    reached: dict[Load, Floats] = {}
    for year in range(shape[1]):
        cell, part = first.cells(year)
        spared: Floats | float = 1.0
        for load, strength in strengths.items():
            probit, slope, is_combined = strength.probits(year, cell, part)
            if yearly.earlier_peaks(year) and slope is not None and settings.yearly_pressure:
                probit = peaks.highest(reached[load], probit, slope)
            elif year:
                probit = np.maximum(reached[load], probit)
            reached[load] = probit
            fails = strength.chance(probit, slope, proof, cell)
            if load == "collapse" and survives is not None:
                fails = fails * survives
            unleaked = fails * strength.not_leaking(cell, part)
            sums["any"][:, year, 0] += (unleaked * spared) @ nodes.WEIGHTS
            spared = 1 - (fails if survives is None else fails / (survives + np.float32(_TINY)))
            sums[load][:, year, 0] = fails @ nodes.WEIGHTS
            sums[load][:, year, 1:4] = unleaked @ nodes.MOMENTS
            if is_combined is not None:
                at, where = is_combined
                sums[load][at, year, 4] = (unleaked[at] * where) @ nodes.WEIGHTS
        if survives is not None:
            sound = standing.take(cell) + part * np.diff(standing).take(cell)
            leaking = 1 - sound + np.float32(1e-15)
            leaks[:, year] = (leaking * survives) @ nodes.WEIGHTS / (leaking @ nodes.WEIGHTS)
    return sums, leaks
