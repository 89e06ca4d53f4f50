"""What `pipebias add` says of the agreement between new tests and the finite elements."""

from collections.abc import Iterator, Sequence

from pipebias.calibration.agreement import SERIES_PROBABILITY, TEST_PROBABILITY, Series, SolvedTest
from pipebias.checking import Record
from pipebias.cli.check_output import PRESSURE_UNITS, pressure_text
from pipebias.cli.output import print_table, say, warn
from pipemodel.messages import Message, UnitSystem
from pipemodel.numerals import shorten


def solver_records(all_series: Sequence[Series]) -> Iterator[Record]:
    """A record for each solved specimen, with all the keys of a formula's record."""
    for series in all_series:
        for test in (each for each in series.tests if each.bias):
            name = test.specimen.id
            yield {
                "id": name,
                "model": "fem",
                "load": series.load,
                "pressure_mpa": test.pressure_mpa,
                "test_over_model": test.bias,
                "validity": "inside",
                "reasons": [],
                "assumptions": [],
                "intact_pressure_mpa": test.intact_pressure_mpa,
                "is_counted": test.is_counted,
                "stands_out_from": _stands_out_from(series, name),
                "series": {
                    key: getattr(series, key)
                    for key in (
                        *("source", "is_ratio", "n", "mean", "cov", "expected_mean"),
                        *("most_expected_cov", "is_mean_expected", "is_cov_expected"),
                    )
                },
            }


def print_agreement(all_series: Sequence[Series], model_name: str, units: UnitSystem) -> None:
    """Print for each series a line for each of its specimens, and then how they agree."""
    for series in all_series:
        kind = "ratios" if series.is_ratio else "pressures"
        say(f"\n{shorten(series.source) or 'No source'}, {series.load} {kind}:")
        unit = "ratio" if series.is_ratio else PRESSURE_UNITS[units]
        print_table(
            ["id", f"test {unit}", f"FE {unit}", "test/FE", "remark"],
            (_cells(test, series, units) for test in series.tests),
        )
        say("\n".join(_verdict(series, model_name)))


def _cells(test: SolvedTest, series: Series, units: UnitSystem) -> list[str]:
    def text(value: float | None) -> str:
        return f"{value:.3f}" if value and test.is_ratio else pressure_text(value, units)

    specimen = test.specimen
    sign = ">" if specimen.is_lower_bound else ""
    return [
        shorten(specimen.id),
        sign + text(specimen.pressure_mpa or specimen.ratio),
        text(test.solved),
        f"{sign}{test.bias:.3f}" if test.bias else "-",
        "; ".join(_remarks(test, series)),
    ]


def _remarks(test: SolvedTest, series: Series) -> Iterator[str]:
    specimen = test.specimen
    if specimen.is_lower_bound:
        has_outlasted = test.bias and test.bias > 1
        yield "stopped, after the solver's failure" if has_outlasted else "stopped"
    if specimen.flag_reason:
        yield "flagged"
    if specimen.same_test_as:
        yield f"repeats {shorten(specimen.same_test_as)}"
    if test.status != "ok":
        yield "the solver gives no pressure"
    if others := _stands_out_from(series, specimen.id):
        yield f"stands out from the {' and the '.join(others)}"


def _stands_out_from(series: Series, name: str) -> list[str]:
    marks = {"series": name in series.outliers, "model": name in series.unexpected}
    return [what for what, is_marked in marks.items() if is_marked]


def _verdict(series: Series, model_name: str) -> Iterator[str]:
    if series.mean is None:
        yield "There is no mean, since no test is a solved failure that counts in the fits."
        return
    left_out = len(series.tests) - series.n
    count = f"{series.n} test{'s' if series.n > 1 else ''}"
    count += f" ({left_out} more not counted)" if left_out else ""
    if series.cov is None:
        yield f"Test over FE, {count}: {series.mean:.3f}."
    else:
        yield f"Test over FE, {count}: mean {series.mean:.3f}, COV {100 * series.cov:.1f} %."
    if series.expected_mean is None:
        yield f"The {model_name} has no link between the solver and {series.load} tests."
        return
    (low, high), most = series.expected_mean, series.most_expected_cov
    yield (
        f"Of {100 * SERIES_PROBABILITY:g} % of such series, the {model_name} expects a mean of "
        f"{low:.3f} to {high:.3f}" + (f" and a COV of up to {100 * most:.1f} %." if most else ".")
    )
    side = "lower than" if series.mean < low else "higher than"
    answer = f"The mean is {'as' if series.is_mean_expected else side} expected"
    if series.is_cov_expected is not None:
        answer += f"; the scatter is {'as' if series.is_cov_expected else 'wider than'} expected"
    yield f"{answer}."


def warn_of_disagreement(all_series: Sequence[Series], model_name: str) -> None:
    """Warn of each specimen that has no pressure, or that stands out."""
    for series in all_series:
        for test in series.tests:
            name = test.specimen.id
            if test.status != "ok":
                warn(Message("{} will enter no fit: {}", shorten(name), test.status))
            causes = []
            if name in series.outliers:
                causes.append(f"the rest of its series has a median of {series.outliers[name]:.3f}")
            if name in series.unexpected:
                low, high = series.unexpected[name]
                causes.append(
                    f"the {model_name} expects {low:.3f} to {high:.3f} of "
                    f"{100 * TEST_PROBABILITY:g} % of tests"
                )
            if causes:
                is_bound = test.specimen.is_lower_bound
                warn(
                    f"{shorten(name)}: test over FE is {'over ' if is_bound else ''}"
                    f"{test.bias:.3f}, but {', and '.join(causes)}; check the row"
                    + ("" if is_bound else ", or give a flag_reason to keep it out of the fits")
                )
