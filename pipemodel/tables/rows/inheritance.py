"""What a list's row leaves empty comes from the last row that gave it for the same joint."""

from collections.abc import Sequence
from contextlib import suppress

from pipemodel.errors import ColumnError
from pipemodel.tables.columns.cells import Reading, is_blank, is_zero
from pipemodel.tables.columns.vocabulary import FIELDS, OF_THE_JOINT
from pipemodel.tables.inspection.joints import OF_ONE_JOINT, Stretch
from pipemodel.tables.rows.tally import ClassifiedRow, RowNotice, Tally


class Inheritance:
    """Fills a defect's empty cells from its joint. It must be given the rows in the file's order.

    Parameters
    ----------
    tally : Tally
        The outcome of the first pass.
    notices : list of RowNotice
        Receives a notice for each row that inherits a property of the pipe.

    Attributes
    ----------
    lacking : dict of str to list of int
        For each column of the table that describes a joint, the rows that got no value for it.
    carried : dict of str to list of int
        For each such column, the rows that took its value from an earlier joint.
    """

    def __init__(self, tally: Tally, notices: list[RowNotice]) -> None:
        self.lacking: dict[str, list[int]] = {}
        self.carried: dict[str, list[int]] = {}
        reader = tally.reader
        self._tally, self._notices = tally, notices
        self._by_joint: dict[str, dict[str, Sequence[Reading]]] = {}
        self._columns = [column for column in OF_THE_JOINT if reader.places([column])]
        self._has_gaps = reader.layout.is_list and any(
            is_blank(cell) or is_zero(cell)
            for index in reader.places(OF_THE_JOINT)
            for cell in {entry.cells[index] for entry in tally.pipes}
        )
        self._known: dict[tuple[Stretch | None, str | None], dict[str, Sequence[Reading]]] = {}

    def complete(self, entry: ClassifiedRow, own: list[Reading]) -> list[Reading]:
        """Add to a row's own readings those that it inherits."""
        if not self._has_gaps:
            return own
        # Exports from databases fill the cells that do not apply with zeros.
        own = [each for each in own if each.value != 0 or each.field != "thickness_mm"]
        values = {reading.field: reading.value for reading in own}
        given, joint = {FIELDS[name].column for name in values}, values.get("joint")
        stretch = self._tally.joints.find(entry.number, values.get("distance_m"), joint)
        known = self._known.get((stretch, joint)) or dict(stretch.given if stretch else {})
        if joint is not None or (stretch and stretch.is_in_known_joint):
            self._known[stretch, joint] = known
        inherited: list[Reading] = []
        taken: dict[str, list[str]] = {}
        for column in self._columns:
            if column in given:
                known[column] = [each for each in own if FIELDS[each.field].column == column]
                continue
            if column not in known and joint is not None:
                known[column] = self._agreed(column).get(joint, ())
            if not known.get(column):
                self.lacking.setdefault(column, []).append(entry.number)
            else:
                inherited += known[column]
                if stretch and column in stretch.carried and known[column] is stretch.given[column]:
                    self.carried.setdefault(column, []).append(entry.number)
                    taken.setdefault("an earlier joint", []).append(column)
                elif column not in OF_ONE_JOINT:
                    taken.setdefault("another row of its joint", []).append(column)
        for source, columns in taken.items():
            verb = "is" if len(columns) == 1 else "are"
            self._notices.append(
                RowNotice(entry.number, f"{', '.join(columns)} {verb} from {source}")
            )
        return own + inherited

    def _agreed(self, column: str) -> dict[str, Sequence[Reading]]:
        """For each joint, the readings of a column on which all of its defects agree."""
        if column not in self._by_joint:
            reader, found = self._tally.reader, self._by_joint.setdefault(column, {})
            places = reader.places([column])
            for entry in self._tally.pipes:
                with suppress(ColumnError):
                    readings = [each for each in reader.read(entry.cells, places) if each.value]
                    joint = reader.value(entry.cells, "joint") if readings else None
                    if joint and found.setdefault(joint, readings) != readings:
                        found[joint] = ()
        return self._by_joint[column]
