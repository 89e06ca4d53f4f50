"""Writing `changes.csv`, and saying at the end of a run what the new tests changed."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from pipebias.bias_model import BiasModel, load_bias_model
from pipebias.calibration import changes
from pipebias.calibration.comparison import compare_with_published
from pipebias.calibration.evidence import SolveTables, write_records
from pipebias.calibration.headlines import Record, describe_best, fits_with_factors, ranked
from pipebias.workflow.stored import notify
from pipemodel.errors import InputError
from pipemodel.failure_modes import LOADS, Load

_MODEL = "bias_model.json"


def write_changes(results: Path, last: Path) -> None:
    """Compare the whole model in `results` with the published one, and with that in `last`."""
    model, earlier = load_bias_model(results / _MODEL), None
    tables = [SolveTables.read(results, load) for load in LOADS]
    if last.exists():
        try:
            earlier = _fits(load_bias_model(last), tables)
        except InputError:
            notify(f"{last} cannot be read, so changes.csv compares with the published model alone")
    comparisons = [found for each in tables if (found := compare_with_published(each, model))]
    rows = changes.change_table(
        _fits(model, tables),
        [fit for each in comparisons for fit in each.published_fits],
        [change for each in comparisons for change in each.moved],
        earlier,
    )
    for row in rows:
        if row["subset"] == "all" and (earlier is None or changes.since_last_rebuild([row])):
            print(changes.describe_change(row))
    write_records(results / "changes.csv", changes.COLUMNS, rows)


def _fits(model: BiasModel, tables: Sequence[SolveTables]) -> list[Record]:
    return [fit for each in tables for fit in fits_with_factors(model, each)]


def closing_lines(results: Path, loads: Sequence[Load], is_combined: bool) -> Iterator[str]:
    """The best formula's factors, and what a run has changed, for the terminal.

    Parameters
    ----------
    results : pathlib.Path
        The folder of results.
    loads : sequence of str
        The failure modes whose fits are up to date.
    is_combined : bool
        Whether this run wrote the whole model and `changes.csv`.

    Yields
    ------
    str
        One line at a time.
    """
    for load in loads:
        model = load_bias_model(results / load / _MODEL)
        evidence = SolveTables.read(results, load)
        for best in ranked(fits_with_factors(model, evidence))[:1]:
            yield f"{load.capitalize()}: {describe_best(best)}"
        comparison = compare_with_published(evidence, model)
        if comparison is None:
            yield f"The published model or its {load} tests cannot be read, and are not compared."
            continue
        yield f"{load.capitalize()}, against the published model:"
        lines = (*comparison.sentences(), *map(changes.describe_change, comparison.headlines))
        yield from (f"  {line}" for line in lines)
    if not is_combined or not (rows := changes.read_changes(results / "changes.csv")):
        return
    if moved := changes.since_last_rebuild(rows):
        yield f"Since the last rebuild, {len(moved)} of the fits moved."
        solver = (row for row in moved if (row["model"], row["subset"]) == ("fem", "all"))
        yield from (f"  {changes.describe_change(row)}" for row in solver)
    yield f"Each fit that moved is in {results / 'changes.csv'}."
