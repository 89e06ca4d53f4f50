"""Adding a table's specimens to a record: all of them, or none."""

import hashlib
import itertools
import math
from pathlib import Path

from experiments.attached_files import ATTACHED, Sheet
from experiments.duplicates import find_conflicts
from experiments.record import load_specimens, refuse, specimens_in
from experiments.specimen import Specimen
from pipemodel.files import safe_file_name
from pipemodel.messages import Message, as_message
from pipemodel.tables import Row, Table, write_csv
from pipemodel.tables.columns.unread_loads import UNREAD_LOAD
from pipemodel.tables.columns.vocabulary import COLUMNS, FILES, HELD_LOADS, MEASURED
from pipemodel.tables.rows.assembly import PIPE_COLUMNS
from pipemodel.tables.rows.outcome import UNCLEAR_OUTCOME
from pipemodel.tables.rows.plausibility import question

_STORED = [*(column for column in COLUMNS if column != "note"), "note"]


def check_new_specimens(table: Table, folder: Path, name: str) -> list[Specimen]:
    """Check that all of a table's specimens may join a record, without writing anything.

    Parameters
    ----------
    table : Table
        The new specimens.
    folder : Path
        The record. It need not exist yet.
    name : str
        What starts the id of a row that has none.

    Returns
    -------
    list of Specimen
        One for each row.

    Raises
    ------
    InputError
        If a row is bad or is no complete test, if a measured value is implausible and has no
        `flag_reason`, if a column that looks like a load, a condition or an outcome is neither
        read nor ignored, if an outcome is in doubt, or if an id or a test would stand in the
        record twice.
    """
    specimens, faults = specimens_in(table, name)
    refuse(faults)
    refuse(
        f"{table.source}: " + warning
        for warning in table.warnings
        if as_message(warning).subject in (UNREAD_LOAD, UNCLEAR_OUTCOME)
    )
    refuse(
        Message(
            "{}, column {}. If it is right, say why in the column flag_reason", row.place, unusual
        )
        for row, specimen in zip(table.rows, specimens, strict=True)
        for unusual in question(row.pipe, row.values)
        if unusual.subject in MEASURED and specimen.flag_reason is None
    )
    refuse(find_conflicts([*(load_specimens(folder) if folder.exists() else []), *specimens]))
    return specimens


def add_specimens(table: Table, folder: Path, name: str) -> Path:
    """Store a table's specimens in a record, as a new CSV file in canonical columns.

    No file of the record is changed. The new one appears last, after the curves, profiles and
    scans that it names, and all are removed again if anything fails.

    Parameters
    ----------
    table : Table
        The new specimens.
    folder : Path
        The record. It need not exist yet.
    name : str
        What starts the new file's name, and the id of a row that has none.

    Returns
    -------
    Path
        The new file.

    Raises
    ------
    InputError
        If `check_new_specimens` refuses the table.
    """
    specimens = check_new_specimens(table, folder, name)
    attached: dict[Path, Sheet] = {}
    records = [
        _record(row, specimen.id, attached)
        for row, specimen in zip(table.rows, specimens, strict=True)
    ]
    headers = [column for column in _STORED if any(column in record for record in records)]
    written = []
    try:
        for relative, (titles, rows) in attached.items():
            if not (folder / relative).exists():
                written.append(folder / relative)
                write_csv(written[-1], titles, rows)
        written.append(target := _free_path(folder, name))
        write_csv(target, headers, ([record.get(each) for each in headers] for record in records))
        # Someone else may have added the same test meanwhile.
        load_specimens(folder)
    except BaseException:
        for path in reversed(written):
            path.unlink(missing_ok=True)
        raise
    return target


def attached_path(column: str, content: object) -> Path:
    """Where a curve, a profile or a grid is stored, relative to the record."""
    digest = hashlib.sha256(repr(content).encode()).hexdigest()[:12]
    return Path(ATTACHED[column].subfolder, f"{digest}.csv")


def _record(row: Row, name: str, attached: dict[Path, Sheet]) -> dict[str, object]:
    """A row's cells by canonical column. The files that it needs are added to `attached`.

    Defaults stay empty, so that they still count as assumed when they are read again.
    """
    pipe = row.pipe
    record = {
        column: getattr(pipe, column) for column in PIPE_COLUMNS if column not in row.defaults
    }
    if pipe.is_intact:
        del record["defect_side"]
    if pipe.is_intact or pipe.ovality_angle_deg is not None:
        del record["defect_axis"]
    if pipe.end_condition == "closed" and not any(map(record.get, HELD_LOADS)):
        del record["end_condition"]
    if pipe.hardening_exponent == math.inf:
        record["hardening_exponent"] = "none"
    for column, kind in ATTACHED.items():
        if content := record[column]:
            path = attached_path(column, content)
            record[column], attached[path] = path.as_posix(), kind.as_sheet(content)
    kept = row.other | row.as_written
    notes = [row.values.get("note"), *(f"{header}: {text}" for header, text in kept.items())]
    # The stored files are the corrected ones, so only the note can tell what was done to them.
    notes += [
        each
        for each in row.doubts
        if pipe.depth_map or pipe.defects or as_message(each).subject in FILES
    ]
    # The outcome is always stated, so that no words in the note can change it later.
    record["outcome"] = "failed"
    record |= row.values | {"id": name, "note": "; ".join(filter(None, notes)) or None}
    return {column: value for column, value in record.items() if value is not None}


def _free_path(folder: Path, name: str) -> Path:
    stem = safe_file_name(name)
    stem = f"specimens-{stem}" if stem.lower().startswith("readme") else stem
    names = itertools.chain([f"{stem}.csv"], (f"{stem}-{n}.csv" for n in itertools.count(2)))
    return next(folder / each for each in names if not (folder / each).exists())
