"""What a formula predicts for the pipes of a table, and its bias on the tests."""

import numpy as np
import pandas as pd

from pipebias.calibration.columns import CLUSTER_OR_MAP, pipes_of
from pipemodel.arrays import Floats, Mask, PipeArrays
from semiempirical import Formula
from semiempirical.held_loads import carries_any

REGIMES = {"shallow": (0.0, 0.2), "moderate": (0.2, 0.4), "deep": (0.4, 1.0)}
"""Netto's classes of defect, each for a d/t over its first bound and up to its second."""


def bias_on_tests(formula: Formula | None, tests: pd.DataFrame) -> Floats:
    """Each test's measured value over its prediction.

    Parameters
    ----------
    formula : Formula or None
        What predicts it. None stands for the finite elements.
    tests : pandas.DataFrame
        Rows of the laboratory table. For a test that gives only corroded over intact pressure,
        that ratio is predicted.

    Returns
    -------
    numpy.ndarray
        Of shape (tests,). It is NaN where the formula lacks a column that it needs or ignores a
        load that the test carried, and for a formula on a cluster or a map.
    """
    if formula is None:
        corroded = tests.fem_pressure_mpa.to_numpy(float)
        intact = tests.fem_intact_pressure_mpa.to_numpy(float)
    else:
        pipes = pipes_of(tests)
        corroded, intact = predict(formula, pipes), predict(formula, pipes.intact())
        # The table holds only the enclosing rectangle of a cluster or a map. Its error would be
        # blamed on the formula.
        corroded[tests.reindex(columns=["shape"])["shape"].isin(CLUSTER_OR_MAP)] = np.nan
        corroded[carries_any(pipes, formula.ignored_loads)] = np.nan
        # A formula may leave a loaded specimen no pressure at all, which gives no ratio.
        corroded[corroded == 0] = np.nan
    predicted = corroded / np.where(tests.is_ratio.to_numpy(bool), intact, 1.0)
    return np.asarray(tests.measured.to_numpy(float) / predicted)


def predict(formula: Formula, pipes: PipeArrays) -> Floats:
    """A formula's pressures, for pipes of which some may lack a column that it needs.

    Parameters
    ----------
    formula : Formula
        The formula.
    pipes : PipeArrays
        Of any shape.

    Returns
    -------
    numpy.ndarray
        In MPa, in the shape of `pipes`; NaN for a pipe that lacks a needed column.
    """
    usable, pressure = formula.applies_to(pipes), np.full(pipes.shape, np.nan)
    pressure[usable] = formula.pressure(pipes.select(usable))
    return pressure


def subsets(formula: Formula | None, pipes: PipeArrays) -> dict[str, Mask]:
    """The subsets of some pipes for which separate fits are made.

    Parameters
    ----------
    formula : Formula or None
        Whose validity range gives the subset "inside". That includes the `clamped` pipes, since
        such caps are part of a published procedure. With None there is no such subset.
    pipes : PipeArrays
        Of any shape.

    Returns
    -------
    dict of str to numpy.ndarray
        Masks in the shape of `pipes`, for "all", "inside" and each of `REGIMES`.
    """
    # Rounded, so that a depth typed exactly on a bound stays on it.
    depth = np.round(pipes.depth_ratio, 9)
    chosen = {"all": np.ones(pipes.shape, dtype=bool)}
    if formula is not None:
        chosen["inside"] = formula.validity(pipes) != "outside"
    return chosen | {name: (depth > low) & (depth <= high) for name, (low, high) in REGIMES.items()}
