"""Search for ways to game a rating: by more loss, by cutting a loss up, or by leaving out an input.

python -m benchmarks.ratings [COUNT] [SEED]

Each kind of change is made to COUNT random pipes (300), and every model's lower bound is compared
before and after. The tests make the same search on fewer pipes.
"""

import math
import sys
from itertools import pairwise

import numpy as np

from pipebias.bias_model import load_bias_model
from pipebias.checking import check_rows
from pipemodel import DepthMap, Pipe
from pipemodel.corrosion import Defect
from pipemodel.tables import Row

DIAMETER = 300.0
ROUND = math.pi * DIAMETER
# A pipe with a scan or several defects costs about as much as this many with one.
PLAIN_FOR_EACH_SET = 15


def spread(random, low, high):
    return math.exp(random.uniform(math.log(low), math.log(high)))


def sound(random):
    """The fields of a pipe with every input known, but half the time the angle."""
    strength = random.uniform(290, 550)
    return {
        "diameter_mm": DIAMETER,
        "thickness_mm": DIAMETER / spread(random, 10, 55),
        "yield_strength_mpa": strength,
        "tensile_strength_mpa": strength * random.uniform(1.12, 1.45),
        "ovality": spread(random, 0.001, 0.03),
        "defect_side": str(random.choice(["external", "internal"])),
        "ovality_angle_deg": random.uniform(0, 180) if random.random() < 0.5 else None,
    }


def plain(random):
    fields = sound(random)
    return fields | {
        "defect_depth_mm": random.uniform(0.03, 0.8) * fields["thickness_mm"],
        "defect_length_mm": spread(random, 0.02, 12) * DIAMETER,
        "defect_width_mm": spread(random, 0.005, 1) * ROUND,
    }


def rectangle(random, wall):
    place = random.uniform(-300, 300), random.uniform(-0.5, 0.5) * ROUND * random.choice([0.2, 1])
    sizes = random.uniform(0.05, 0.75) * wall, spread(random, 15, 600), spread(random, 15, 800)
    return Defect(*place, *sizes)


def several(random):
    fields = sound(random)
    count = random.integers(1, 6)
    return fields | {"defects": [rectangle(random, fields["thickness_mm"]) for _ in range(count)]}


def larger(random, name, size, wall):
    """By a little or by a lot, since a rise can be a slope or a step."""
    most = {"defect_depth_mm": 0.85 * wall, "defect_width_mm": ROUND}.get(name, math.inf)
    return min(size * (1 + spread(random, 0.01, 4)), most)


def grown(name):
    def pair(random):
        pipe = plain(random)
        return pipe, pipe | {name: larger(random, name, pipe[name], pipe["thickness_mm"])}

    return pair


def unknown(*names):
    def pair(random):
        pipe = plain(random) | {"ovality_angle_deg": random.uniform(0, 180)}
        if "hardening_exponent" in names:
            pipe |= {"hardening_exponent": spread(random, 6, 40), "tensile_strength_mpa": None}
        return pipe, {name: value for name, value in pipe.items() if name not in names}

    return pair


def added(random):
    pipe = several(random)
    return pipe, pipe | {"defects": [*pipe["defects"], rectangle(random, pipe["thickness_mm"])]}


def one_grown(random):
    pipe, name = several(random), str(random.choice(Defect._fields[2:]))
    first, *rest = pipe["defects"]
    size = larger(random, name, getattr(first, name), pipe["thickness_mm"])
    return pipe, pipe | {"defects": [first._replace(**{name: size}), *rest]}


def noisy(random):
    pipe, depth = sound(random), np.zeros((9, 12))
    depth[3:6, 4 : random.integers(5, 11)] = random.uniform(0.2, 0.75) * pipe["thickness_mm"]
    axes = np.arange(9) * spread(random, 5, 150), np.arange(12) * spread(random, 5, 80)
    noise = random.uniform(0, 0.2, depth.shape) * (random.random(depth.shape) < 0.05)
    return tuple(
        pipe | {"depth_map": DepthMap(*map(tuple, axes), tuple(map(tuple, each)))}
        for each in (depth, depth + noise)
    )


def pieces(random, defect):
    """A grid of uneven pieces, some of them once round the pipe, and one more that overlaps."""
    along, around, depth, length, width = defect
    rows, columns = (
        middle + size * np.sort([-0.5, 0.5, *random.uniform(-0.45, 0.45, random.integers(0, 4))])
        for middle, size in ((along, length), (around, width))
    )
    found = [
        Defect((a + b) / 2, (c + d) / 2 + ROUND * random.integers(-1, 2), depth, b - a, d - c)
        for a, b in pairwise(rows)
        for c, d in pairwise(columns)
    ]
    return [*found, Defect(along, around, depth * random.choice([0.5, 1]), length / 2, width / 2)]


def cut(random):
    pipe = several(random)
    parts = [piece for each in pipe["defects"] for piece in pieces(random, each)]
    return pipe, pipe | {"defects": [parts[row] for row in random.permutation(len(parts))]}


def plain_cut(random):
    pipe = plain(random)
    whole = Defect(0, 0, *(pipe[name] for name in Defect._fields[2:]))
    rest = {name: value for name, value in pipe.items() if name not in Defect._fields}
    return pipe, rest | {"defects": pieces(random, whole)}


OF_ONE_DEFECT = {
    "deeper": grown("defect_depth_mm"),
    "longer": grown("defect_length_mm"),
    "wider": grown("defect_width_mm"),
    "no width": unknown("defect_width_mm"),
    "no length": unknown("defect_length_mm"),
    "no side": unknown("defect_side"),
    "no angle": unknown("ovality_angle_deg"),
    "no width, side or angle": unknown("defect_width_mm", "defect_side", "ovality_angle_deg"),
    "no ovality": unknown("ovality"),
    "no hardening": unknown("hardening_exponent"),
    "no tensile strength": unknown("tensile_strength_mpa"),
    "no yield strength": unknown("yield_strength_mpa"),
}
OF_A_SET = {"one more": added, "one grown": one_grown, "noise": noisy}
THE_SAME_LOSS = {"cut up": cut, "one defect cut up": plain_cut}
CHANGES = OF_ONE_DEFECT | OF_A_SET | THE_SAME_LOSS


def _row(number, fields):
    if "defects" in fields:
        fields = fields | {"defects": tuple(fields["defects"])}
    defaults = {"defect_axis": "minor"} if fields.get("ovality_angle_deg") is None else {}
    defaults |= {} if "defect_side" in fields else {"defect_side": "external"}
    return Row(str(number), number, str(number), Pipe(**fields), defaults=defaults)


def rises(change, count, seed, model=None):
    """By each model's name, the share by which its bound rose for each pipe."""
    model, random = model or load_bias_model(), np.random.default_rng(seed)
    pipes = [pipe for _ in range(count) for pipe in CHANGES[change](random)]
    rows = [_row(number, fields) for number, fields in enumerate(pipes)]
    formulas = [each for each in model.formulas() if model.bias(each)]
    bounds = [
        {record["model"]: record["lower_bound_mpa"] for record in records}
        for records in check_rows(rows, formulas, model).records
    ]
    found = {}
    for before, after in zip(bounds[::2], bounds[1::2], strict=True):
        for name in before.keys() & after.keys():
            # Held loads can leave no pressure.
            rise = (after[name] - before[name]) / max(before[name], 1e-3)
            found.setdefault(name, []).append(abs(rise) if change in THE_SAME_LOSS else rise)
    return found


def main(count=300, seed=100):
    print("change: comparisons, rises over 0.01 %, over 0.1 %, over 1 %, and the greatest")
    for number, change in enumerate(CHANGES):
        pipes = count if change in OF_ONE_DEFECT else count // PLAIN_FOR_EACH_SET
        found = rises(change, pipes, [seed, number])
        every, worst = np.concatenate(list(found.values())), max(found, key=lambda n: max(found[n]))
        counts = (int((every > limit).sum()) for limit in (-1, 1e-4, 1e-3, 1e-2))
        print(f"{change}:", *counts, f"{100 * every.max():.3f} % ({worst})", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
