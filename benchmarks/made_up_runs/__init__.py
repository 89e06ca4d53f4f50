"""Two made-up inspections of one line, with the truth behind them.

`write_runs(folder, Troubles(...), seed)` writes previous.csv and new.csv as two vendors would, and
`score` holds the records of `pipebias match` to the truth. It shares no code with the matching.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .line import corrode, cut_out, lay_pipe
from .lists import write_in_feet, write_in_metres
from .tools import inspect
from .troubles import Troubles

__all__ = ["Troubles", "Truth", "score", "write_runs"]


@dataclass(frozen=True)
class Truth:
    """By the new run's id."""

    previous_ids: dict
    rates: dict
    plain_rates: dict
    """The difference of the readings over the years; a new feature starts at the threshold."""
    depths_mm: dict


def write_runs(folder, troubles, seed):
    random = np.random.default_rng(seed)
    welds = lay_pipe(troubles, random)
    pits = corrode(welds, troubles, random)
    later_welds, is_left = cut_out(welds, pits["at"], troubles, random)
    old = inspect(0, pits, np.ones(len(is_left), bool), welds, troubles, random)
    new = inspect(1, pits, is_left, later_welds, troubles, random)
    Path(folder).mkdir(parents=True, exist_ok=True)
    write_in_feet(Path(folder) / "previous.csv", old, troubles.has_welds[0])
    write_in_metres(Path(folder) / "new.csv", new, troubles.has_welds[1])
    was = {pit: number for number, members in enumerate(old["members"]) for pit in members}
    truth = Truth({}, {}, {}, {})
    for number, members in enumerate(new["members"]):
        name, olds = f"B{number + 1}", [was[pit] for pit in members if pit in was]
        truth.previous_ids[name] = {f"A{each + 1}" for each in olds}
        now, then = pits["depths"][1][members].max(), pits["depths"][0][members].max()
        truth.rates[name], truth.depths_mm[name] = (now - then) / troubles.years, now
        before = max(old["depth"][olds], default=troubles.thresholds[0])
        growth = new["depth"][number] - troubles.depth_offset - before
        truth.plain_rates[name] = growth * new["wall"][number] / troubles.years
    return truth


def score(records, truth):
    """A merged feature is right if its partner is any of its parts."""
    names = [record["id"] for record in records]
    assert sorted(names) == sorted(truth.rates)
    right = np.array([r["previous_id"] in (truth.previous_ids[r["id"]] or {None}) for r in records])
    doubtful = np.array([record["match_status"] == "doubtful" for record in records])
    true, plain = (
        np.array([by_id[n] for n in names]) for by_id in (truth.rates, truth.plain_rates)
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
