"""The tests that the solver's link is fitted to, from the laboratory table and from citations."""

import numpy as np
import pandas as pd
from scipy import stats

from pipebias.calibration.columns import pipes_of
from pipebias.calibration.evidence import SolveTables, is_stopped
from pipebias.calibration.laboratory import AS_RECORDED
from pipebias.calibration.predictions import bias_on_tests
from pipebias.calibration.settings import CitedBias
from pipemodel.arrays import PipeArrays

# What stands in for a ratio that a citation does not give: a machined defect of the usual kind.
_USUAL = {"diameter_ratio": 40.0, "depth_ratio": 0.4, "width_ratio": 0.1, "length_ratio": 1.0}


def link_tests(
    evidence: SolveTables, cited: CitedBias | None, variant: str = AS_RECORDED
) -> pd.DataFrame:
    """The record's tests and the cited ones, as `fit_link` takes them.

    Parameters
    ----------
    evidence : SolveTables
        Its flagged and repeated tests are left out.
    cited : CitedBias or None
        Tests that are known only by their statistics.
    variant : str
        Which change of an assumed input to take. A test stays as recorded if the change does not
        touch it, or could not be solved.

    Returns
    -------
    pandas.DataFrame
        One row for each test. It has `laboratory`, `tube`, `is_ratio`, `is_stopped`, `is_internal`,
        `diameter_ratio`, `depth_ratio`, `width_ratio`, `length_ratio`, and `log_bias`, which is
        ln(test / finite elements).
    """
    table = evidence.laboratory
    used = (evidence.tests(ratios=False), evidence.tests(ratios=True), evidence.lower_bounds())
    is_used = table.id.isin([name for each in used for name in each.id]) & (table.status == "ok")
    rows = table[is_used & table.variant.isin([AS_RECORDED, variant])]
    recorded = _recorded(rows.drop_duplicates("id", keep="last"))
    tables = [each for each in (recorded, *_cited(cited)) if len(each)]
    tests = pd.concat(tables or [recorded], ignore_index=True)
    for column in ("laboratory", "tube"):
        # A name is the same whatever its letter case and spacing. Its first spelling is kept.
        keys = [" ".join(each.casefold().split()) for each in tests[column]]
        tests[column] = tests[column].groupby(keys).transform("first") if keys else ""
    return tests


def pipes_of_tests(tests: pd.DataFrame) -> PipeArrays:
    """Pipes that have the ratios of the rows of `link_tests`, with shape (tests,)."""
    wall = 1 / tests.diameter_ratio.to_numpy(float)
    return PipeArrays.from_columns(
        diameter_mm=1.0,
        thickness_mm=wall,
        defect_depth_mm=tests.depth_ratio.to_numpy(float) * wall,
        defect_width_mm=tests.width_ratio.to_numpy(float) * np.pi,
        defect_length_mm=tests.length_ratio.to_numpy(float),
        is_internal=tests.is_internal.to_numpy(bool),
    )


def _recorded(rows: pd.DataFrame) -> pd.DataFrame:
    pipes, source = pipes_of(rows), rows.source.fillna("no source")
    names = rows.reindex(columns=["laboratory", "tube"]).astype(object)
    return pd.DataFrame(
        {
            **{name: np.where(names[name].isna(), source, names[name]) for name in names},
            "is_ratio": rows.is_ratio.to_numpy(bool),
            "is_stopped": is_stopped(rows).to_numpy(bool),
            "is_internal": pipes.is_internal,
            **{name: getattr(pipes, name) for name in _USUAL},
            "log_bias": np.log(bias_on_tests(None, rows)),
        }
    )


def _cited(cited: CitedBias | None) -> list[pd.DataFrame]:
    """Synthetic lognormal tests that have the cited count, mean and COV.

    The fit depends on like pipes of one series only through those statistics.
    """
    if cited is None:
        return []
    tables = []
    for each in cited.series or [cited]:
        assert each.mean is not None and each.cov is not None and each.n is not None
        variance, scores = np.log1p(each.cov**2), stats.norm.ppf((np.arange(each.n) + 0.5) / each.n)
        standardized = scores / scores.std(ddof=1) if each.n > 1 else scores
        given = each.model_dump()
        # One COV for all the tests already includes the scatter between their laboratories, so
        # each test then counts as one of its own.
        apart = [f"{each.source}, test {n + 1}" for n in range(each.n)]
        table = {
            "laboratory": given.get("laboratory", each.source) if cited.series else apart,
            "tube": each.source,
            **dict.fromkeys(("is_ratio", "is_stopped", "is_internal"), False),
            **{name: given.get(name, usual) for name, usual in _USUAL.items()},
            "log_bias": np.log(each.mean) - variance / 2 + np.sqrt(variance) * standardized,
        }
        tables.append(pd.DataFrame(table))
    return tables
