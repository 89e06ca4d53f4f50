"""Adding a table's specimens to a record: all of them, or none."""

import hashlib
import itertools
import math
from collections.abc import Sequence
from pathlib import Path

from experiments.duplicates import find_conflicts
from experiments.record import load_specimens, refuse, specimens_in
from experiments.specimen import Specimen
from pipemodel.files import safe_file_name
from pipemodel.pipe import Points
from pipemodel.tables import Row, Table, write_csv
from pipemodel.tables.columns.vocabulary import COLUMNS, MEASURED
from pipemodel.tables.rows.assembly import PIPE_COLUMNS
from pipemodel.tables.rows.plausibility import question
from pipemodel.tables.rows.points import CURVE_HEADERS, PROFILE_HEADERS

_ATTACHED = {
    "stress_strain_curve": ("curves", CURVE_HEADERS),
    "depth_profile": ("profiles", PROFILE_HEADERS),
}
_STORED = [*(column for column in COLUMNS if column != "note"), "note"]


def check_new_specimens(table: Table, folder: Path, name: str) -> list[Specimen]:
    """The table's specimens, if every one may join the record; otherwise an `InputError`."""
    specimens, faults = specimens_in(table, name)
    refuse(faults)
    refuse(
        f"{row.place}, column {doubt}. If it is right, say why in the column flag_reason"
        for row, specimen in zip(table.rows, specimens, strict=True)
        for doubt in question(row.pipe, row.values)
        if doubt.startswith(MEASURED) and specimen.flag_reason is None
    )
    refuse(find_conflicts([*(load_specimens(folder) if folder.exists() else []), *specimens]))
    return specimens


def add_specimens(table: Table, folder: Path, name: str) -> Path:
    """Store the specimens as a new CSV file in canonical columns, and return its path.

    No file of the record is changed, and the new one appears last, when its curves are there.
    """
    specimens = check_new_specimens(table, folder, name)
    attached: dict[Path, tuple[Sequence[str], Points]] = {}
    records = [
        _record(row, specimen.id, attached)
        for row, specimen in zip(table.rows, specimens, strict=True)
    ]
    headers = [column for column in _STORED if any(column in record for record in records)]
    written = []
    try:
        for relative, (titles, points) in attached.items():
            if not (folder / relative).exists():
                written.append(folder / relative)
                write_csv(written[-1], titles, points)
        written.append(target := _free_path(folder, name))
        write_csv(target, headers, ([record.get(each) for each in headers] for record in records))
        # Someone else may have added the same test meanwhile.
        load_specimens(folder)
    except BaseException:
        for path in reversed(written):
            path.unlink(missing_ok=True)
        raise
    return target


def _record(
    row: Row, name: str, attached: dict[Path, tuple[Sequence[str], Points]]
) -> dict[str, object]:
    """Defaults stay empty, so that they still count as assumed when read again."""
    pipe = row.pipe
    record = {
        column: getattr(pipe, column) for column in PIPE_COLUMNS if column not in row.defaults
    }
    if pipe.is_intact:
        del record["defect_side"], record["defect_axis"]
    if pipe.hardening_exponent == math.inf:
        record["hardening_exponent"] = "none"
    for column, (subfolder, titles) in _ATTACHED.items():
        if points := record[column]:
            digest = hashlib.sha256(repr(points).encode()).hexdigest()[:12]
            record[column] = f"{subfolder}/{digest}.csv"
            attached[Path(record[column])] = (titles, points)
    notes = [row.values.get("note"), *(f"{header}: {text}" for header, text in row.other.items())]
    record |= row.values | {"id": name, "note": "; ".join(filter(None, notes)) or None}
    return {column: value for column, value in record.items() if value is not None}


def _free_path(folder: Path, name: str) -> Path:
    stem = safe_file_name(name)
    stem = f"specimens-{stem}" if stem.lower().startswith("readme") else stem
    names = itertools.chain([f"{stem}.csv"], (f"{stem}-{n}.csv" for n in itertools.count(2)))
    return next(folder / each for each in names if not (folder / each).exists())
