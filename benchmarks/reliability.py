"""FORM and Monte Carlo against OpenTURNS on Ahammed's limit state: CPU time, one thread.

Run as `python benchmarks/reliability.py`.
"""

import time
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import openturns as ot
from threadpoolctl import threadpool_limits

from pipebias.reliability import load_case
from pipebias.reliability.methods.first_order import first_order
from pipebias.reliability.methods.importance import Mixture, importance_sampling
from pipebias.reliability.methods.monte_carlo import monte_carlo

CASE = load_case(Path(__file__).parents[1] / "examples/ahammed.yaml")
ROUNDS, SAMPLES = 3, 1_000_000


def our_state(elapsed_years):
    """The limit state, with a row for each of these times since the inspection."""
    scenario = replace(CASE.scenario, elapsed_years=np.asarray(elapsed_years, dtype=float))
    return replace(CASE.limit_states["modified_b31g"], scenario=scenario)


def their_event(elapsed):
    """The same failure by a symbolic function: OpenTURNS's fastest kind, with exact gradients."""
    normal = [(600, 18), (10, 0.5), (3, 0.3), (200, 10), (5, 0.5), (0.1, 0.02), (0.1, 0.02)]
    marginals = [ot.Normal(*each) for each in normal]
    marginals.append(ot.LogNormalMuSigma(423, 423 * 0.067).getDistribution())
    depth, z = f"((d+rd*{elapsed})/t)", f"((L+rl*{elapsed})^2/(D*t))"
    margin = f"(y+68.95)*2*t/D*(1-{depth})/(1-{depth}/sqrt(1+0.6275*{z}-0.003375*{z}^2))-p"
    function = ot.SymbolicFunction(["D", "t", "d", "L", "p", "rd", "rl", "y"], [margin])
    inputs = ot.RandomVector(ot.JointDistribution(marginals))
    return ot.ThresholdEvent(ot.CompositeRandomVector(function, inputs), ot.Less(), 0)


def their_form(event):
    """OpenTURNS's first-order reliability index."""
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(event.getAntecedent().getDistribution().getMean())
    analysis = ot.FORM(solver, event)
    analysis.run()
    return analysis.getResult().getGeneralisedReliabilityIndex()


def their_monte_carlo(event):
    """OpenTURNS's probability from `SAMPLES` samples."""
    simulation = ot.ProbabilitySimulationAlgorithm(event, ot.MonteCarloExperiment())
    simulation.setBlockSize(10_000)
    simulation.setMaximumOuterSampling(SAMPLES // 10_000)
    simulation.setMaximumCoefficientOfVariation(0)
    simulation.run()
    return simulation.getResult().getProbabilityEstimate()


def our_monte_carlo(samples):
    """Our probability of failure, 30 years after the inspection."""
    dimension = len(CASE.scenario.names)
    return monte_carlo(our_state([30]).margin, dimension, np.arange(1), samples, seed=0).pf[0]


def fastest(job):
    """The least CPU time of a few rounds, and the job's answer."""
    seconds = []
    for _ in range(ROUNDS):
        start = time.process_time()
        answer = job()
        seconds.append(time.process_time() - start)
    return min(seconds), answer


def peak_megabytes(samples):
    """The most memory that our Monte Carlo holds at once."""
    tracemalloc.start()
    our_monte_carlo(samples)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def report_importance_sampling(samples=2000, seeds=200):
    """Print the scatter of sampling around FORM's design point, at a probability near 1e-8."""
    state = our_state([8.8])
    mixture = Mixture.around(first_order(state).points)
    pf = np.array(
        [
            importance_sampling(state.margin, mixture, np.arange(1), samples, seed).pf[0]
            for seed in range(seeds)
        ]
    )
    print(f"Importance sampling, {samples:,} samples: pf {pf.mean():.2e}")
    print(f"  COV over {seeds} seeds: {pf.std(ddof=1) / pf.mean():.1%}")


def main():
    """Print every measure of the table in docs/reliability.md."""
    elapsed = np.linspace(0, 50, 2001)
    events = [their_event(each) for each in elapsed[::50]]
    ours, found = fastest(lambda: first_order(our_state(elapsed)))
    theirs, betas = fastest(lambda: [their_form(event) for event in events])
    ours, theirs = ours / len(elapsed), theirs / len(events)
    print(f"FORM: {ours * 1e6:.1f} us an analysis, OpenTURNS {theirs * 1e3:.2f} ms")
    print(f"  {theirs / ours:.0f} times as many; {found.trusted.mean():.0%} converged")
    print(f"  greatest difference in beta: {np.abs(found.beta[::50] - betas).max():.1e}")

    ours, our_pf = fastest(lambda: our_monte_carlo(SAMPLES))
    theirs, their_pf = fastest(lambda: their_monte_carlo(their_event(30)))
    print(f"Monte Carlo, {SAMPLES:,} samples: {ours:.2f} s, OpenTURNS {theirs:.2f} s")
    print(f"  {theirs / ours:.1f} times as fast; pf {our_pf:.5f} and {their_pf:.5f}")
    for samples in (10**5, 10**7):
        print(f"  peak memory with {samples:,} samples: {peak_megabytes(samples):.1f} MB")
    report_importance_sampling()


if __name__ == "__main__":
    ot.TBB.Disable()
    with threadpool_limits(1):
        main()
