"""At what spacing two defects stop interacting in collapse, and how safe the cluster rule is.

python -m benchmarks.interaction pairs
python -m benchmarks.interaction clusters [COUNT] [FIRST SEED]
python -m benchmarks.interaction colonies [COUNT] [FIRST SEED]

The rule was drawn up on the clusters of seeds 0 to 35, which the default leaves out.
"""

import math
import sys
from dataclasses import replace

import numpy as np

import fem
from benchmarks.corrosion import DIAMETER, random_cluster, random_colony
from benchmarks.sampling import make_pipe
from pipebias.bias_model import load_bias_model
from pipemodel.corrosion import Defect
from semiempirical.equivalent_defects import as_arrays, equivalent_defects

# D/t, d/t, c/πD and l/D.
PAIRED = [(15, 0.5, 0.05, 0.5), (20, 0.4, 0.1, 2), (30, 0.6, 0.1, 1), (45, 0.4, 0.15, 2)]
GAPS_ALONG = (0.1, 0.5, 1, 2, 4, 8)
DEGREES_APART = (60, 90, 180)
SIZES = ("defect_depth_mm", "defect_length_mm", "defect_width_mm")


def pairs():
    """Each pair's pressure over one defect's, with the minor diameter where it does most harm."""
    print("D/t, d/t, c/πD, l/D", "gaps in D:", *GAPS_ALONG, "degrees apart:", *DEGREES_APART)
    for ratios in PAIRED:
        pipe = make_pipe(*ratios, ovality=0.005)
        sizes = [getattr(pipe, name) for name in SIZES]
        places = [((pipe.defect_length_mm + gap * DIAMETER) / 2, 0.0) for gap in GAPS_ALONG]
        places += [(0.0, math.radians(apart) * DIAMETER / 4) for apart in DEGREES_APART]
        alone, shares = fem.solve(pipe).pressure_mpa, []
        for along, around in places:
            both = (Defect(along, around, *sizes), Defect(-along, -around, *sizes))
            turned = (
                replace(pipe.intact(), defects=both, ovality_angle_deg=angle)
                for angle in ((0, 90) if around else (0,))
            )
            shares.append(min(fem.solve(each).pressure_mpa for each in turned) / alone)
        print(ratios, *(f"{share:.3f}" for share in shares), flush=True)


def clusters(count=40, first=36):
    """Judge the rule on clusters of two to four rectangles."""
    judge(random_cluster, count, first, lambda pipe: fem.solve(pipe).pressure_mpa)


def colonies(count=19, first=0):
    """Judge the rule on colonies of 10 to 100 pits, at the angle that strains their middle most."""

    def solved(pipe):
        angle = 90 if pipe.defect_side == "internal" else 0
        return fem.solve(replace(pipe, ovality_angle_deg=angle)).pressure_mpa

    judge(random_colony, count, first, solved)


def judge(draw, count, first, solved):
    """Each pipe's pressure over its rectangle's, solved at the worst angle and by `check`."""
    formula, ratios = load_bias_model().formula("calibrated"), []
    for seed in range(int(first), int(first) + int(count)):
        pipe = draw(seed)
        whole = as_arrays([pipe], [()])
        seen, (box,), *_ = equivalent_defects(formula, whole, [pipe])
        sizes = {name: getattr(box, name) for name in SIZES}
        rectangle = replace(pipe.intact(), ovality_angle_deg=None, **sizes)
        predicted = (
            fem.solve(rectangle, worst_angle=True).pressure_mpa,
            formula.pressure(seen).item(),
            formula.pressure(whole).item(),
        )
        ratios.append(solved(pipe) / np.array(predicted))
        print(seed, len(pipe.defects), *(f"{each:.3f}" for each in ratios[-1]), flush=True)
    names = (
        "the rule's rectangle, solved",
        "the same by calibrated",
        "the enclosing one by calibrated",
    )
    for name, column in zip(names, np.transpose(ratios), strict=True):
        print(
            f"over {name}: least, median, 90 %, most",
            np.percentile(column, [0, 50, 90, 100]).round(3),
        )


if __name__ == "__main__":
    {"pairs": pairs, "clusters": clusters, "colonies": colonies}[sys.argv[1]](*sys.argv[2:])
