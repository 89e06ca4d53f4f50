"""Random pipes over everything that the solver promises to handle, for benchmarks and tests."""

import math

import numpy as np

from pipemodel import Pipe
from pipemodel.failure_modes import COLLAPSE, FailureMode, Load, failure_mode


def make_pipe(slenderness=20.0, depth=0.0, width=0.1, length=2.0, **columns) -> Pipe:
    """A 300 mm pipe from D/t, d/t, c/πD and l/D."""
    steel = {"yield_strength_mpa": 400, "hardening_exponent": 12, "ovality": 0.01}
    return Pipe(
        diameter_mm=300,
        thickness_mm=300 / slenderness,
        defect_depth_mm=depth * 300 / slenderness,
        defect_width_mm=width * math.pi * 300,
        defect_length_mm=length * 300,
        **steel | columns,
    )


def random_pipes(count: int, seed: int, load: Load | FailureMode = COLLAPSE) -> list[Pipe]:
    """Seeded pipes over the solver's whole range, for one failure mode or its name."""
    generator = np.random.default_rng(seed)

    def log_uniform(low: float, high: float) -> float:
        return math.exp(generator.uniform(math.log(low), math.log(high)))

    def collapse() -> Pipe:
        softness = generator.uniform(-0.03, 0.2)
        return make_pipe(
            log_uniform(10, 45),
            max(0.0, generator.uniform(-0.04, 0.8)),
            min(1.0, log_uniform(0.005, 1.25)),
            log_uniform(0.1, 20),
            yield_strength_mpa=generator.uniform(240, 560),
            hardening_exponent=1 / softness if softness > 0 else math.inf,
            ovality=log_uniform(0.0005, 0.04),
            defect_side=str(generator.choice(["external", "internal"])),
            defect_axis=str(generator.choice(["minor", "major"])),
        )

    def burst() -> Pipe:
        proof = generator.uniform(290, 620)
        return make_pipe(
            log_uniform(15, 80),
            generator.uniform(0.1, 0.8),
            log_uniform(0.01, 0.25),
            log_uniform(0.05, 5),
            yield_strength_mpa=proof,
            tensile_strength_mpa=proof + generator.uniform(60, 190),
            hardening_exponent=None,
            ovality=None,
            defect_side=str(generator.choice(["external", "internal"])),
        )

    draw = collapse if failure_mode(load).is_buckling else burst
    return [draw() for _ in range(count)]


def describe(pipe: Pipe) -> str:
    """The pipe's ratios on one line, by which a benchmark names it."""
    thickness, diameter = pipe.thickness_mm, pipe.diameter_mm
    text = (
        f"D/t {diameter / thickness:.0f}, d/t {pipe.defect_depth_mm / thickness:.2f}, "
        f"c/πD {(pipe.defect_width_mm or 0) / math.pi / diameter:.3f}, "
        f"l/D {(pipe.defect_length_mm or 0) / diameter:.2f}, {pipe.defect_side}"
    )
    if pipe.ovality is None:
        return text
    return (
        f"{text}, {pipe.defect_axis}, ovality {pipe.ovality:.2%}, n {pipe.hardening_exponent:.0f}"
    )
