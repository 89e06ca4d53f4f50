"""Two made-up inspections of one line, with the truth behind them.

`write_runs(folder, Troubles(...), seed)` writes previous.csv and new.csv as two vendors would, and
`score` compares the records of `pipebias match` with the truth. It shares no code with the
matching.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .line import corrode, cut_out, lay_pipe
from .lists import write_in_feet, write_in_metres
from .tools import inspect
from .troubles import NEW, PREVIOUS, Troubles

__all__ = ["Troubles", "Truth", "score", "write_runs"]


@dataclass(frozen=True)
class Truth:
    """What is true of each feature of the new run, by its id.

    Attributes
    ----------
    previous_ids : dict of set of str
        The features of the previous run that share a pit with it.
    rates : dict of float
        The growth of its greatest true depth, in mm a year.
    plain_rates : dict of float
        The difference of its readings over the years, in mm a year. A new feature starts at the
        previous run's threshold.
    depths_mm : dict of float
        Its greatest true depth at the new run.
    """

    previous_ids: dict[str, set[str]]
    rates: dict[str, float]
    plain_rates: dict[str, float]
    depths_mm: dict[str, float]


def write_runs(folder: Path | str, troubles: Troubles, seed: int) -> Truth:
    """Make up a line, and write its two inspections.

    Parameters
    ----------
    folder : Path or str
        Where to write previous.csv and new.csv. It is made if need be.
    troubles : Troubles
        What the line and the tools are like.
    seed : int
        The same seed gives the same files.

    Returns
    -------
    Truth
    """
    random = np.random.default_rng(seed)
    welds = lay_pipe(troubles, random)
    pits = corrode(welds, troubles, random)
    later_welds, is_left = cut_out(welds, pits.distance_m, troubles, random)
    old = inspect(PREVIOUS, pits, np.ones(len(is_left), bool), welds, troubles, random)
    new = inspect(NEW, pits, is_left, later_welds, troubles, random)
    Path(folder).mkdir(parents=True, exist_ok=True)
    write_in_feet(Path(folder) / "previous.csv", old, troubles.has_welds[PREVIOUS])
    write_in_metres(Path(folder) / "new.csv", new, troubles.has_welds[NEW])
    old_feature_of = {pit: number for number, members in enumerate(old.members) for pit in members}
    truth = Truth({}, {}, {}, {})
    for number, members in enumerate(new.members):
        name = f"B{number + 1}"
        old_features = [old_feature_of[pit] for pit in members if pit in old_feature_of]
        truth.previous_ids[name] = {f"A{each + 1}" for each in old_features}
        then, now = (depths[members].max() for depths in pits.depths_mm)
        truth.rates[name], truth.depths_mm[name] = (now - then) / troubles.years, now
        before = max(old.depth_ratio[old_features], default=troubles.thresholds[PREVIOUS])
        growth = new.depth_ratio[number] - troubles.depth_offset - before
        truth.plain_rates[name] = growth * new.wall_mm[number] / troubles.years
    return truth


def score(records: Sequence[Mapping[str, Any]], truth: Truth) -> dict[str, float]:
    """Compare the pairs and the rates that the matching found with the truth.

    Parameters
    ----------
    records : sequence of dict
        What `pipebias match --json` prints: one for each feature of the new run.
    truth : Truth
        From `write_runs`.

    Returns
    -------
    dict of float
        The count of `features`. The shares that are `right` (rightly paired, or rightly left
        unpaired), `doubtful`, and `right if sure`. The `mean rate` over the true one. The rates'
        root-mean-square error over that of plain differences, as `error / plain`. The share of
        true rates that lie `in interval`. A merged feature is right if its partner is any of its
        parts.
    """
    names = [record["id"] for record in records]
    assert sorted(names) == sorted(truth.rates)
    right = np.array([r["previous_id"] in (truth.previous_ids[r["id"]] or {None}) for r in records])
    doubtful = np.array([record["match_status"] == "doubtful" for record in records])
    true, plain = (
        np.array([by_id[name] for name in names]) for by_id in (truth.rates, truth.plain_rates)
    )
    rate, low, high = (
        np.array([record[f"depth_rate{part}_mm_per_year"] for record in records])
        for part in ("", "_low", "_high")
    )
    return {
        "features": len(records),
        "right": right.mean(),
        "doubtful": doubtful.mean(),
        "right if sure": right[~doubtful].mean(),
        "mean rate": rate.mean() / true.mean(),
        "error / plain": np.sqrt(np.mean((rate - true) ** 2) / np.mean((plain - true) ** 2)),
        "in interval": np.mean((low <= true) & (true <= high)),
    }
