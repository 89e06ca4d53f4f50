"""Reading a survey: one segment as YAML, or a table with one segment a row."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from pipebias.external_corrosion.entries import SurveyEntry, entry_names, make_segment, understand
from pipebias.external_corrosion.factors import Factors, load_factors
from pipebias.external_corrosion.model import Segment
from pipemodel.errors import ColumnError, InputError
from pipemodel.numerals import choose_mark, decimal_marks
from pipemodel.tables import ColumnUse, Problem, read_grid
from pipemodel.tables.columns.mapping import IGNORE, header_key
from pipemodel.tables.files.grid import Grid, quoted, remark_in
from pipemodel.tables.files.sheets import Cell, cell_text
from pipemodel.yaml_files import nearest, read_yaml

_EMPTY = ("", "-", "–", "—")
_USUAL = {"thickness_mm": (1, 80), "corrosion_rate_mm_per_year": (0.005, 3)}


@dataclass(frozen=True)
class Survey:
    """A survey as it was read.

    Parameters
    ----------
    source : str
        The file, with its sheet.
    factors : Factors
        The table of factors that was used.
    segments : list of Segment
        One for each usable row.
    problems : list of Problem
        The rows that cannot be used.
    columns : list of ColumnUse
        How each header was understood.
    notices : list of str
        What the user should know about the reading.
    """

    source: str
    factors: Factors
    segments: list[Segment]
    problems: list[Problem]
    columns: list[ColumnUse]
    notices: list[str]


def read_survey(
    path: str | Path,
    *,
    factor_table: Path | None = None,
    sheet: str | None = None,
    settings: Mapping[str, str] | None = None,
    mapping: Mapping[str, str] | None = None,
) -> Survey:
    """Read one segment from a YAML file, or a table with one segment in each row.

    Parameters
    ----------
    path : str or pathlib.Path
        The file.
    factor_table : pathlib.Path, optional
        A table that changes or extends the published factors.
    sheet : str, optional
        The sheet of a workbook.
    settings : mapping of str to str, optional
        Values for the entries that the file lacks.
    mapping : mapping of str to str, optional
        For a header, the entry that it gives, or "ignore".

    Returns
    -------
    Survey

    Raises
    ------
    InputError
        If the file as a whole cannot be used.
    """
    path = Path(path)
    overrides = [factor_table] if factor_table else []
    if path.suffix.lower() not in (".yaml", ".yml"):
        factors = load_factors(*overrides)
        given = _entries(settings or {}, factors, "--set")
        return _read_segments(path, factors, sheet, given, mapping or {})
    if sheet or mapping:
        raise InputError(f"{path}: --sheet and --map are for tables")
    content = read_yaml(path)
    if own := content.pop("factor_table", None):
        overrides.insert(0, path.parent / str(own))
    factors = load_factors(*overrides)
    given, entries = (
        _entries(settings or {}, factors, "--set"),
        _entries(content, factors, str(path)),
    )
    try:
        segment = make_segment(path.stem, given | entries, factors)
    except ColumnError as error:
        raise InputError(f"{path}: {error}") from None
    notices = [*_overlaps(given, entries), *_unusual_values([segment])]
    return Survey(str(path), factors, [segment], [], [], notices)


def _entries(
    content: Mapping[str, object], factors: Factors, source: str
) -> dict[str, SurveyEntry]:
    entries = {}
    for key, value in content.items():
        if (understood := understand(str(key), factors)) is None:
            hint = nearest(str(key), [*entry_names(factors), "factor_table"])
            raise InputError(f"{source}: {key}: unknown key; {hint}")
        name, unit = understood
        if name in entries:
            raise InputError(f"{source}: {key}: {name} is given twice")
        if not isinstance(value, str | int | float | None):
            raise InputError(f"{source}: {key}: expected one description or number")
        is_number = isinstance(value, float) and abs(value) < 1e300
        if value is not None:
            entries[name] = SurveyEntry(value if is_number else str(value).strip(), unit)
    return entries


def _read_segments(
    path: Path,
    factors: Factors,
    sheet: str | None,
    settings: dict[str, SurveyEntry],
    mapping: Mapping[str, str],
) -> Survey:
    targets = {header_key(header): target for header, target in mapping.items()}

    def meaning(header: str) -> tuple[str, str] | None:
        return understand(targets.get(header_key(header), header), factors)

    grid = read_grid(path, lambda header: (meaning(header) or [None])[0], sheet=sheet)
    columns, unread = _find_columns(grid, meaning, mapping, factors)
    numeric = (
        grid.column(index) for name, (index, _) in columns.items() if name not in ("id", "note")
    )
    marks = decimal_marks(cell for cells in numeric for cell in cells if isinstance(cell, str))
    mark = choose_mark(marks, grid.delimiter)
    segments, problems, remarks = [], [], []
    for number, cells in grid.records:
        if remark := remark_in(cells):
            remarks.append(f"row {number}: is no segment, and was not read: {remark!r}")
            continue
        padded: list[Cell] = cells + [""] * len(grid.headers)
        own = {
            name: SurveyEntry(padded[index], unit, mark)
            for name, (index, unit) in columns.items()
            if padded[index] not in _EMPTY
        }
        name = cell_text(own["id"].cell) if "id" in own else str(number)
        try:
            if cause := grid.surplus(cells):
                raise ColumnError("", cause)
            segments.append(make_segment(name, settings | own, factors))
        except ColumnError as error:
            problems.append(
                Problem(name, number, f"{grid.source}, row {number}", error.column, error.cause)
            )
    uses = [ColumnUse(grid.headers[index], name, unit) for name, (index, unit) in columns.items()]
    notices = [*grid.notices, *remarks, *_overlaps(settings, columns), *_unusual_values(segments)]
    notices += [f"columns not read: {quoted(unread)}"] if unread else []
    return Survey(grid.source, factors, segments, problems, uses, notices)


def _find_columns(
    grid: Grid,
    meaning: Callable[[str], tuple[str, str] | None],
    mapping: Mapping[str, str],
    factors: Factors,
) -> tuple[dict[str, tuple[int, str]], list[str]]:
    """The position and unit of each entry's column, and the headers that are not read."""
    for header, target in mapping.items():
        if header_key(header) not in map(header_key, grid.headers):
            raise InputError(f"{grid.source}: --map names {header!r}, which is no header")
        if target != IGNORE and not meaning(header):
            raise InputError(
                f"--map: {target!r} is unknown; {nearest(target, entry_names(factors))}"
            )
    columns: dict[str, tuple[int, str]] = {}
    unread = []
    for index, header in enumerate(grid.headers):
        if (found := meaning(header)) is None:
            unread += [header] if header else []
        elif columns.setdefault(found[0], (index, found[1]))[0] != index and found[0] != "note":
            raise InputError(
                f"{grid.source}: two columns give {found[0]}; leave one out with "
                f"--map '{header}=ignore'"
            )
    return columns, unread


def _overlaps(settings: Mapping[str, object], own: Mapping[str, object]) -> list[str]:
    return [
        f"the file gives {name}, so --set fills only its gaps" for name in settings if name in own
    ]


def _unusual_values(segments: list[Segment]) -> list[str]:
    notices = []
    for name, (low, high) in _USUAL.items():
        if odd := [each.id for each in segments if not low <= getattr(each, name) <= high]:
            notices.append(
                f"{name} is outside {low:g} to {high:g} in {quoted(odd[:5])}; check its unit"
            )
    return notices
