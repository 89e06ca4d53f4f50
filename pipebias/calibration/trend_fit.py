"""Choosing and fitting a `Trend`."""

from collections.abc import Mapping
from itertools import combinations_with_replacement

import numpy as np

from pipebias.bias_model.trend import DEFECT_SIZES, DEPTH, Trend, scaled
from pipemodel.arrays import Floats, PipeArrays
from pipemodel.pipe import Pipe

_HIGHEST_DEGREE = 4
_POINTS_PER_TERM = 8
_MOST_TERMS = 24


def fit_trend(
    pipes: PipeArrays, log_bias: Floats, spans: Mapping[str, tuple[float, float]]
) -> Trend:
    """Add the term that helps most for as long as Schwarz's criterion improves."""
    values = {name: scaled(name, span, pipes) for name, span in spans.items()}
    candidates = [
        term
        for degree in range(_HIGHEST_DEGREE + 1)
        for term in combinations_with_replacement(spans, degree)
        # A defect of no depth has no width or length to matter.
        if DEPTH in term or not set(term) & set(DEFECT_SIZES)
    ]
    ones = np.ones(len(log_bias))
    columns = np.array([np.prod([ones, *map(values.__getitem__, t)], axis=0) for t in candidates]).T
    weights = ones
    # The second pass weighs each pipe by the scatter that the first found at its depth.
    for _ in range(2):
        design, target = columns * weights[:, None], log_bias * weights
        chosen = _select(design, target)
        basis, triangle = np.linalg.qr(design[:, chosen])
        coefficients = np.linalg.solve(triangle, basis.T @ target)
        left_out = (log_bias - columns[:, chosen] @ coefficients) / (1 - (basis**2).sum(axis=1))
        scatter = fit_scatter(pipes.depth_ratio, left_out)
        weights = 1 / np.hypot(scatter[0], scatter[1] * pipes.depth_ratio)
    terms = tuple(candidates[index] for index in chosen)
    return Trend(dict(spans), terms, tuple(coefficients.tolist()), scatter)


def _select(design: Floats, target: Floats) -> list[int]:
    count = len(target)
    # Penalized for the search among many candidates too (Chen and Chen's extended criterion).
    price = np.log(count) + np.log(design.shape[1])
    chosen, sizes = [0], (design**2).sum(axis=0)
    while len(chosen) < min(_MOST_TERMS, count // _POINTS_PER_TERM):
        basis, _ = np.linalg.qr(design[:, chosen])
        residual, novel = target - basis @ (basis.T @ target), design - basis @ (basis.T @ design)
        lengths = (novel**2).sum(axis=0)
        gains = (residual @ novel) ** 2 / np.where(lengths > 1e-9 * sizes, lengths, np.inf)
        if gains.max() <= -np.expm1(-price / count) * (residual @ residual):
            break
        chosen.append(int(np.argmax(gains)))
    return chosen


def fit_scatter(depth_ratio: Floats, residuals: Floats) -> tuple[float, float]:
    """The likeliest (a, b) for normal residuals of deviation hypot(a, b x d/t)."""
    growths = np.append(0, np.geomspace(0.3, 20, 60))
    shapes = np.hypot(1, growths[:, None] * depth_ratio)
    bases = np.sqrt(((residuals / shapes) ** 2).mean(axis=1))
    best = np.argmin(np.log(bases) + np.log(shapes).mean(axis=1))
    return float(bases[best]), float(bases[best] * growths[best])


def spans_of(ranges: Mapping[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
    """The span of each trend variable in a population with these configured ranges."""
    least, most = ranges["yield_strength_mpa"]
    spans = {
        "D/t": ranges["diameter_ratio"],
        "yield/E": (least / Pipe.youngs_modulus_mpa, most / Pipe.youngs_modulus_mpa),
        DEPTH: (0.0, ranges["depth_ratio"][1]),
        "c/πD": ranges["width_ratio"],
        "l/D": ranges["length_ratio"],
    }
    if "ovality" in ranges:
        return spans | {"ovality": ranges["ovality"]}
    narrowest, widest = ranges["tensile_margin_mpa"]
    return spans | {"tensile/yield": (1 + narrowest / most, 1 + widest / least)}
