"""Writing `changes.csv`, and saying at the end of a run what the new tests changed."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from pipebias.bias_model import load_bias_model
from pipebias.calibration import changes
from pipebias.calibration.comparison import compare_with_published
from pipebias.calibration.evidence import SolveTables, write_records
from pipebias.workflow.stored import notify
from pipemodel.errors import InputError
from pipemodel.failure_modes import LOADS, Load

_MODEL = "bias_model.json"


def write_changes(results: Path, last: Path) -> None:
    """Compare the whole model in `results` with the published one, and with that in `last`."""
    model, earlier = load_bias_model(results / _MODEL), None
    if last.exists():
        try:
            earlier = changes.fits_and_links(load_bias_model(last).content)
        except InputError:
            notify(f"{last} cannot be read, so changes.csv compares with the published model alone")
    tables = (SolveTables.read(results, load) for load in LOADS)
    comparisons = [found for each in tables if (found := compare_with_published(each, model))]
    rows = changes.change_table(
        changes.fits_and_links(model.content),
        [fit for each in comparisons for fit in each.published_fits],
        [change for each in comparisons for change in each.moved],
        earlier,
    )
    for row in rows:
        if row["subset"] == "all" and (earlier is None or changes.since_last_rebuild([row])):
            print(changes.describe_change(row))
    write_records(results / "changes.csv", changes.COLUMNS, rows)


def closing_lines(results: Path, loads: Sequence[Load], is_combined: bool) -> Iterator[str]:
    """What a run has changed, for the terminal.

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
        comparison = compare_with_published(SolveTables.read(results, load), model)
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
