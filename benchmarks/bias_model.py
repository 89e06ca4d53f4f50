"""The calibrated model's speed, and how often the fits' intervals hold on synthetic samples.

python -m benchmarks.bias_model
"""

import timeit

import numpy as np
from scipy import stats
from threadpoolctl import threadpool_limits

from pipebias.bias_model import load_bias_model
from pipebias.calibration.columns import pipes_of
from pipebias.calibration.distribution_fit import fit_distribution
from pipebias.calibration.evidence import SolveTables
from pipebias.resources import PUBLISHED

TRUE = {
    "normal": stats.norm(1, 0.08),
    "lognormal": stats.lognorm(0.08),
    "weibull": stats.weibull_min(15),
    "gumbel": stats.gumbel_r(1, 0.06),
}


def speed():
    """Print how many pipes a second the calibrated model and Netto's formula rate."""
    pipes = pipes_of(SolveTables.read(PUBLISHED, "collapse").population)
    many = pipes.select(np.arange(1_000_000) % pipes.shape[0])
    for name in ("calibrated", "netto"):
        formula = load_bias_model().formula(name)
        seconds = min(timeit.repeat(lambda f=formula: f.pressure(many), number=1, repeat=3))
        print(f"{name}: {1 / seconds:.1f} million evaluations a second")


def coverage(samples=400):
    """Print how often the 95 % intervals and the 5 % bound hold, on samples of known families."""
    for name, true in TRUE.items():
        for size in (10, 26, 200):
            drawn = true.rvs((samples, size), random_state=size)
            fits = [fit_distribution(each, 1000, 1) for each in drawn]
            mean, cov = (
                np.mean([fit[key][0] < value < fit[key][1] for fit in fits])
                for key, value in (
                    ("mean_interval", true.mean()),
                    ("cov_interval", true.std() / true.mean()),
                )
            )
            below = true.cdf([fit["predictive_quantiles"]["0.05"] for fit in fits]).mean()
            print(f"{name}, n {size}: mean {mean:.1%}, COV {cov:.1%}, under the bound {below:.1%}")


if __name__ == "__main__":
    with threadpool_limits(limits=1):
        speed()
        coverage()
