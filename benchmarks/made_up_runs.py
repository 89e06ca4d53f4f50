"""Two made-up inspections of one line, with the truth behind them.

`write_runs(folder, Troubles(...), seed)` writes previous.csv and new.csv as two vendors would, and
`score` holds the records of `pipebias match` to the truth. It shares no code with the matching.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import special, stats
from scipy.ndimage import gaussian_filter1d

from pipemodel.tables import write_csv

DIAMETER_MM = 610.0
DEGREES_PER_MM = 360 / (np.pi * DIAMETER_MM)


@dataclass(frozen=True)
class Troubles:
    """Pairs are of the previous and the new run. Depths are shares of the wall."""

    pits: int = 2500
    pits_per_km: float = 150
    years: float = 7
    walls_mm: tuple = (8.7, 12.7)
    joint_scatter_m: float = 0.4
    pups: float = 0.03
    in_colonies: float = 0.5
    colony_m: float = 0.8
    rates: str = "lognormal"
    mean_rate: float = 0.12
    rate_cov: float = 0.7
    shared_by_neighbours: float = 0.4
    neighbourhood_m: float = 100
    inside_rate_factor: float = 0.6
    rate_depth_correlation: float = 0.0
    depth_errors: tuple = (0.06, 0.05)
    depth_offset: float = 0.0
    thresholds: tuple = (0.15, 0.10)
    missed: float = 0.03
    axial_error_m: float = 0.03
    weld_error_m: float = 0.015
    clock_error_deg: float = 4
    size_error: float = 0.2
    stretch: float = 0.003
    drift: float = 0.002
    slips_per_km: float = 0.3
    slip_m: float = 3
    later_start_m: float = 150
    missed_welds: float = 0.01
    cut_outs_per_km: float = 0.2
    turn_deg: float = 35
    merge_gap_mm: float = 25
    marks_start: tuple = (True, True)
    has_welds: tuple = (True, True)


@dataclass(frozen=True)
class Truth:
    """By the new run's id."""

    previous_ids: dict
    rates: dict
    plain_rates: dict
    """The difference of the readings over the years; a new feature starts at the threshold."""


def write_runs(folder, troubles, seed):
    random = np.random.default_rng(seed)
    welds = _lay_pipe(troubles, random)
    pits = _corrode(welds, troubles, random)
    later_welds, is_left = _cut_out(welds, pits["at"], troubles, random)
    old = _inspect(0, pits, np.ones(len(is_left), bool), welds, troubles, random)
    new = _inspect(1, pits, is_left, later_welds, troubles, random)
    Path(folder).mkdir(parents=True, exist_ok=True)
    _write_in_feet(Path(folder) / "previous.csv", old, troubles.has_welds[0])
    _write_in_metres(Path(folder) / "new.csv", new, troubles.has_welds[1])
    was = {members[0]: number for number, members in enumerate(old["members"])}
    truth = Truth({}, {}, {})
    for number, members in enumerate(new["members"]):
        name, olds = f"B{number + 1}", [was[pit] for pit in members if pit in was]
        truth.previous_ids[name] = {f"A{each + 1}" for each in olds}
        now, then = pits["depths"][1][members].max(), pits["depths"][0][members].max()
        truth.rates[name] = (now - then) / troubles.years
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


def _lay_pipe(troubles, random):
    count = int(1000 * troubles.pits / troubles.pits_per_km / 12)
    joints = random.normal(12, troubles.joint_scatter_m, count)
    is_pup = random.random(count) < troubles.pups
    return np.append(0, np.cumsum(np.where(is_pup, random.uniform(1, 10, count), joints)))


def _corrode(welds, troubles, random):
    """Single pits and colonies, most of them near the bottom of the pipe."""
    count, end = troubles.pits, welds[-1]
    colonies = max(int(count * troubles.in_colonies / 10), 1)
    sizes = random.exponential(size=colonies)
    colony = random.choice(colonies, count, p=sizes / sizes.sum())
    is_single = random.random(count) > troubles.in_colonies
    site = np.where(is_single, colonies + np.arange(count), colony)
    at = random.uniform(0, end, colonies + count)[site] + random.normal(0, troubles.colony_m, count)
    at = np.clip(at, 0.1, end - 0.1)
    clock = np.degrees(random.vonmises(np.pi, 1, colonies + count))[site]
    is_internal = (random.random(colonies + count) < 0.25)[site]
    wall = _wall(welds, at, troubles)
    own, deep = random.standard_normal((2, count))
    depth = np.minimum(stats.gamma.ppf(special.ndtr(deep), 2.5, scale=0.075), 0.7) * wall
    noise = random.standard_normal((2, int(end / 5) + 1))
    field = gaussian_filter1d(noise, troubles.neighbourhood_m / 10)
    near = (field / field.std(axis=1, keepdims=True))[is_internal.astype(int), (at / 5).astype(int)]
    shared, tied = troubles.shared_by_neighbours, troubles.rate_depth_correlation
    variate = shared**0.5 * near + tied * deep + (1 - shared - tied**2) ** 0.5 * own
    rate = troubles.mean_rate * _rates(special.ndtr(variate), troubles)
    rate *= np.where(is_internal, troubles.inside_rate_factor, 1)
    length, width = random.lognormal(np.log([[30], [35]]), 0.5, (2, count))
    return {
        "at": at,
        "clock": clock + random.normal(0, 25, count),
        "is_internal": is_internal,
        "wall": wall,
        "depths": (depth, np.minimum(depth + rate * troubles.years, 0.95 * wall)),
        "lengths": (length, length + 5 * rate * troubles.years),
        "widths": (width, width + 5 * rate * troubles.years),
    }


def _wall(welds, at, troubles):
    """One joint in ten is of the heavier wall."""
    return np.array(troubles.walls_mm)[(np.searchsorted(welds, at, "right") // 10 % 10 == 3) * 1]


def _rates(level, troubles):
    """With a mean of 1."""
    cov = troubles.rate_cov
    if troubles.rates == "lognormal":
        return stats.lognorm.ppf(level, np.log1p(cov**2) ** 0.5) / (1 + cov**2) ** 0.5
    if troubles.rates == "gamma":
        return stats.gamma.ppf(level, cov**-2) * cov**2
    if troubles.rates == "uniform":
        return 1 + cov * 12**0.5 * (level - 0.5)
    if troubles.rates == "hot spots":
        return (0.3 + level * 0.8) * np.where(level > 0.92, 4, 1) / 0.956
    assert troubles.rates == "dormant"
    return stats.gamma.ppf(np.maximum(level - 0.3, 0) / 0.7, 3) / 2.1


def _cut_out(welds, at, troubles, random):
    """Up to three joints give way to new pipe of other lengths, with no corrosion."""
    is_left = np.ones(len(at), bool)
    for _ in range(random.poisson(troubles.cut_outs_per_km * welds[-1] / 1000)):
        first = random.integers(len(welds) - 4)
        start, end = welds[first], welds[first + random.integers(1, 4)]
        is_left &= (at < start) | (at > end)
        pups = start + (end - start) * random.uniform([0.1, 0.6], [0.4, 0.9])
        welds = np.sort(np.append(welds[(welds <= start) | (welds >= end)], pups))
    return welds, is_left


def _odometer(run, end, troubles, random):
    """From true distance to the tool's, which drifts, and now and then slips or spins."""
    marks = np.arange(-10, end + 10)
    wander = gaussian_filter1d(random.standard_normal(len(marks)), 300)
    steps = 1 + run * troubles.stretch + troubles.drift * wander / wander.std()
    counted = np.cumsum(steps) - 11 - run * troubles.later_start_m
    slips = np.sort(random.uniform(0, end, random.poisson(troubles.slips_per_km * end / 2000)))
    # A slip loses count of the metres that follow it; a spin adds at once.
    for at, size in zip(slips, random.uniform(-1, 1, len(slips)) * troubles.slip_m, strict=True):
        counted += size * np.clip((marks - at) / max(-2 * size, 0.1), 0, 1)
    return lambda at: np.interp(at, marks, counted)


def _inspect(run, pits, exists, welds, troubles, random):
    count, start = len(exists), run * troubles.later_start_m
    odometer = _odometer(run, welds[-1], troubles, random)
    error = troubles.depth_errors[run] * random.standard_normal(count)
    read = np.round(pits["depths"][run] / pits["wall"] + error + run * troubles.depth_offset, 2)
    is_listed = exists & (read >= troubles.thresholds[run]) & (pits["at"] > start)
    listed = np.flatnonzero(is_listed & (random.random(count) > troubles.missed))
    members = _clusters(listed[np.argsort(pits["at"][listed])], pits, run * troubles.merge_gap_mm)
    half_m, half_deg = pits["lengths"][run] / 2000, pits["widths"][run] * DEGREES_PER_MM / 2
    first, every = np.cumsum([0, *map(len, members[:-1])]), np.concatenate(members)

    def box(middle, half):
        low = np.minimum.reduceat((middle - half)[every], first)
        high = np.maximum.reduceat((middle + half)[every], first)
        noise = random.lognormal(0, troubles.size_error, len(first))
        return (low + high) / 2, high - low, noise

    middle, length, length_noise = box(pits["at"], half_m)
    clock, width, width_noise = box(pits["clock"], half_deg)
    marked = odometer(middle - troubles.marks_start[run] * length / 2)
    seen = welds[(welds >= start) & (random.random(len(welds)) > troubles.missed_welds)]
    is_misread = random.random(len(first)) < 0.01
    return {
        "members": members,
        "distance": marked + random.normal(0, troubles.axial_error_m, len(first)),
        "clock": random.normal(clock + run * troubles.turn_deg, troubles.clock_error_deg) % 360,
        "depth": np.minimum(np.maximum.reduceat(read[every], first), 0.98),
        "length": 1000 * length * length_noise,
        "width": width * width_noise / DEGREES_PER_MM,
        "wall": pits["wall"][every[first]],
        "is_internal": pits["is_internal"][every[first]] ^ is_misread,
        "welds": odometer(seen) + random.normal(0, troubles.weld_error_m, len(seen)),
        "weld_walls": _wall(welds, seen, troubles),
    }


def _clusters(pits_in_order, pits, gap_mm):
    """Pits that have come within the gap of the last one, both ways, are listed as one."""
    clusters = []
    for pit in pits_in_order:
        if gap_mm and clusters and _touch(pit, clusters[-1][-1], pits, gap_mm):
            clusters[-1].append(pit)
        else:
            clusters.append([pit])
    return clusters


def _touch(one, other, pits, gap_mm):
    along = 1000 * abs(pits["at"][one] - pits["at"][other])
    around = abs(pits["clock"][one] - pits["clock"][other]) / DEGREES_PER_MM
    return (
        along - (pits["lengths"][1][one] + pits["lengths"][1][other]) / 2 < gap_mm
        and around - (pits["widths"][1][one] + pits["widths"][1][other]) / 2 < gap_mm
        and pits["is_internal"][one] == pits["is_internal"][other]
        and pits["wall"][one] == pits["wall"][other]
    )


def _features(run):
    names = ("distance", "wall", "depth", "length", "width", "clock", "is_internal")
    return enumerate(zip(*(run[name].tolist() for name in names), strict=True), start=1)


def _write(path, headers, rows, first_joint, joint_step):
    """In the order of distance, with the joints numbered as this vendor counted them."""
    joint, numbered = first_joint, []
    for row in sorted(rows, key=lambda row: row[0]):
        joint += joint_step * ("weld" in row[1].lower())
        numbered.append([joint, *row, *[""] * (len(headers) - len(row) - 1)])
    write_csv(path, headers, numbered)


def _write_in_feet(path, run, has_welds):
    headers = ["J. no.", "log dist. [ft]", "event", "t [in]", "Feature no.", "depth [%]"]
    headers += ["length [in]", "width [in]", "o'clock", "ID/OD"]
    rows = [
        [round(at / 0.3048, 2), "Girth Weld", round(wall / 25.4, 3)]
        for at, wall in zip(run["welds"].tolist(), run["weld_walls"].tolist(), strict=True)
    ] * has_welds
    for number, (at, wall, depth, length, width, clock, is_internal) in _features(run):
        hours, minutes = divmod(int(2 * clock), 60)
        start = round(at / 0.3048, 2), "metal loss", round(wall / 25.4, 3), f"A{number}"
        sizes = round(100 * depth), round(length / 25.4, 2), round(width / 25.4, 2)
        rows.append([*start, *sizes, f"{hours or 12}:{minutes:02}", "ID" if is_internal else "OD"])
    _write(path, headers, rows, 0, 10)


def _write_in_metres(path, run, has_welds):
    headers = ["Joint", "Distance [m]", "Feature type", "Wall [mm]", "OD [mm]", "Id", "Depth [%]"]
    headers += ["Length [mm]", "Width [mm]", "Orientation [deg]", "Surface"]
    rows = [
        [round(at, 3), "Weld", wall, DIAMETER_MM]
        for at, wall in zip(run["welds"].tolist(), run["weld_walls"].tolist(), strict=True)
    ] * has_welds
    for number, (at, wall, depth, length, width, clock, is_internal) in _features(run):
        start = round(at, 3), "Corrosion", wall, DIAMETER_MM, f"B{number}"
        sizes = round(100 * depth), round(length), round(width)
        rows.append([*start, *sizes, round(clock) % 360, "Internal" if is_internal else "External"])
    _write(path, headers, rows, 1000, 1)
