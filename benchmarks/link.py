"""The solver's link on simulated campaigns with a known truth, and on each real tube left out.

python -m benchmarks.link campaigns [COUNT]
python -m benchmarks.link tubes [RESULTS]
"""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from pipebias.bias_model import load_bias_model
from pipebias.calibration.evidence import SolveTables
from pipebias.calibration.link_fit import fit_link, other_readings
from pipebias.calibration.link_tests import link_tests, pipes_of_tests
from pipebias.calibration.settings import CitedBias, LinkPrior
from pipebias.resources import PUBLISHED
from pipemodel.failure_modes import LOADS

PROBABILITIES = np.array([0.05, 0.01])
# The lowest and highest D/t, d/t, c/πD and l/D, and the share of defects in the bore.
REGIONS = {
    "intact": ((15, 26), (0, 0), (0.02, 0.1), (2, 10), 0),
    "like the tests": ((15, 26), (0.1, 0.55), (0.02, 0.1), (2, 10), 0),
    "anywhere": ((10, 60), (0.05, 0.8), (0.005, 1), (0.03, 20), 0.5),
    "far": ((40, 60), (0.6, 0.8), (0.4, 1), (2, 20), 1),
}
# Each has a mean of 0 and a variance of 1.
ERRORS = {
    "normal": lambda generator, size: generator.normal(size=size),
    "heavy": lambda generator, size: generator.standard_t(4, size) / np.sqrt(2),
    "skewed": lambda generator, size: (
        (np.euler_gamma - generator.gumbel(size=size)) * np.sqrt(6) / np.pi
    ),
}


def long_defect_effect(pipes):
    """DNV-RP-F101's loss, as the link assumes, but without its caps."""
    bulging = np.sqrt(1 + 0.31 * pipes.length_ratio**2 * pipes.diameter_ratio)
    return np.log((1 - pipes.depth_ratio / bulging) / (1 - pipes.depth_ratio))


def depth_effect(pipes):
    """An error that even the smallest pit has in full."""
    return pipes.depth_ratio


@dataclass(frozen=True)
class Truth:
    """The distribution of ln(test / finite elements), and how its tests are recorded."""

    level: float = -0.05
    laboratory: float = 0.05
    tube: float = 0.03
    test: float = 0.04
    slope: float = 0.0
    defect: float = 0.05
    """The deviation of the slope between laboratories, between tubes and between tests."""
    untested: float = 0.0
    """What is added to the slope for each of a wide defect, one in the bore and a thin wall."""
    effect: object = long_defect_effect
    errors: str = "normal"
    stopped_share: float = 0.0
    are_tubes_named: bool = True

    def log_bias(self, pipes, generator):
        """One draw for each row, which names its `laboratory` and `tube`."""
        laboratory = pd.factorize(pipes.laboratory)[0]
        tube, own = pipes.groupby(["laboratory", "tube"]).ngroup().to_numpy(), np.arange(len(pipes))

        def error(deviation, group):
            return deviation * ERRORS[self.errors](generator, group.max() + 1)[group]

        level = self.level + error(self.laboratory, laboratory) + error(self.tube, tube)
        # A ratio is divided by the test of an intact pipe from the same tube.
        level = np.where(pipes.is_ratio, -error(self.test, tube), level)
        slope = self.slope + sum(error(self.defect, each) for each in (laboratory, tube, own))
        steps = (pipes.width_ratio > 0.3, pipes.is_internal, pipes.diameter_ratio > 40)
        slope = slope + self.untested * np.sum(steps, axis=0)
        return np.asarray(level + error(self.test, own) + slope * self.effect(pipes))


TRUTHS = {
    "as the link assumes": Truth(),
    "a bias that falls with the defect": Truth(slope=-0.15),
    "a bias that rises with it": Truth(slope=0.15),
    "heavy tails": Truth(errors="heavy"),
    "a long lower tail": Truth(errors="skewed"),
    "an error by depth alone": Truth(slope=-0.1, effect=depth_effect),
    "unsafe where nothing was tested": Truth(untested=-0.05),
    "the strongest 30 % stopped": Truth(stopped_share=0.3),
    "tubes not named": Truth(are_tubes_named=False),
    "tests that scatter by 12 %": Truth(test=0.12),
    "laboratories at twice the prior": Truth(laboratory=0.1),
}
# The laboratories, the tubes of each and the tests on each tube: with pressures, then with ratios.
DESIGNS = {"one laboratory": ((1, 2, 6), (2, 3, 4)), "five laboratories": ((5, 2, 4), (0, 0, 0))}


def sampled(region, count, generator):
    """Pipes of one of `REGIONS`, each from a laboratory of its own."""
    slenderness, depth, width, length, internal_share = REGIONS[region]
    spans = {"diameter_ratio": slenderness, "width_ratio": width, "length_ratio": length}
    return pd.DataFrame(
        {
            **{key: np.exp(generator.uniform(*np.log(span), count)) for key, span in spans.items()},
            "depth_ratio": generator.uniform(*depth, count),
            "is_internal": generator.random(count) < internal_share,
            **dict.fromkeys(("laboratory", "tube"), np.arange(count)),
            **dict.fromkeys(("is_ratio", "is_stopped"), False),
        }
    )


def campaign(truth, counts, generator, is_ratio=False):
    """Simulated tests, as `fit_link` takes them. A quarter of the pressures are of intact pipes."""
    laboratory, tube, _ = np.indices(counts).reshape(3, -1)
    tests = sampled("like the tests", len(tube), generator)
    tests = tests.assign(laboratory=[f"{is_ratio} {each}" for each in laboratory], tube=tube)
    tests["is_ratio"] = is_ratio
    tests.loc[(tests.index % 4 == 0) & ~tests.is_ratio, "depth_ratio"] = 0.0
    log_bias = truth.log_bias(tests, generator)
    limit = np.quantile(log_bias, 1 - truth.stopped_share)
    tests = tests.assign(log_bias=np.minimum(log_bias, limit), is_stopped=log_bias > limit)
    return tests if truth.are_tubes_named else tests.assign(tube=0)


def shares_under_bounds(truth, design, count, seed=0):
    """The share of new laboratories' tests under each bound, with shape (regions, 2)."""
    generator, shares = np.random.default_rng(seed), []
    new = [sampled(region, 2000, generator) for region in REGIONS]
    variates = stats.norm.ppf(PROBABILITIES)[:, None]
    for _ in range(count):
        parts = zip(DESIGNS[design], (False, True), strict=True)
        tests = [campaign(truth, counts, generator, kind) for counts, kind in parts if all(counts)]
        link = fit_link(pd.concat(tests, ignore_index=True))
        bounds = (np.log(link.factor(pipes_of_tests(each), variates)) for each in new)
        truths = (truth.log_bias(each, generator) for each in new)
        shares.append([(y < bound).mean(axis=1) for y, bound in zip(truths, bounds, strict=True)])
    return np.mean(shares, axis=0)


def campaigns(count="100"):
    """Print the share under the 5 % and the 1 % bound, for each truth and region."""
    for design in DESIGNS:
        print(design, *REGIONS, sep=" | ")
        for name, truth in TRUTHS.items():
            shares = 100 * shares_under_bounds(truth, design, int(count))
            print(name, *(f"{five:.1f}, {one:.1f}" for five, one in shares), sep=" | ", flush=True)


def left_out(evidence, cited, prior):
    """For each tube, its tests' probabilities by a link that was fitted without them."""
    tests, readings = link_tests(evidence, cited), other_readings(evidence, cited)
    normal, found = np.linspace(-6, 6, 1201), {}
    for (_, tube), own in tests[~tests.is_stopped].groupby(["laboratory", "tube"]):
        others = [[each.drop(own.index) for each in group] for group in readings]
        link, found[tube] = fit_link(tests.drop(own.index), others, prior, fewest=4), []
        for index, test in own.iterrows():
            one = link.of_series(pipes_of_tests(own.loc[[index]]), [tube], test.is_ratio).mean
            quantiles = one.log_quantile(link.variates(normal))
            found[tube].append(stats.norm.cdf(np.interp(test.log_bias, quantiles, normal)))
    return found


def tubes(results=PUBLISHED):
    """Print where each real tube's tests lie in the link of all the other tubes."""
    settings = load_bias_model(Path(results, "bias_model.json")).content["provenance"]
    settings = settings["configuration"]
    for load in LOADS:
        cited = settings[load]["cited_solver_bias"]
        found = left_out(
            SolveTables.read(Path(results), load),
            cited and CitedBias(**cited),
            LinkPrior(**settings["link_prior"]),
        )
        for tube, each in found.items():
            print(f"{load}, {tube}: {len(each)} tests, from {min(each):.1%} to {max(each):.1%}")
        every = np.concatenate(list(found.values()))
        print(f"{load}: of {len(every)},", *(f"{sum(every < p)} under {p}" for p in PROBABILITIES))


if __name__ == "__main__":
    {"campaigns": campaigns, "tubes": tubes}[sys.argv[1]](*sys.argv[2:])
