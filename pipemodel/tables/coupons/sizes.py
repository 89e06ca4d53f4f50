"""The sizes of a coupon, from its export's preamble, its summary or its columns."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from pipemodel.errors import InputError
from pipemodel.numerals import split_number
from pipemodel.tables.coupons.channels import bare_unit, is_unit, name_and_unit
from pipemodel.tables.coupons.export import Export, Rows, is_number
from pipemodel.tables.files.sheets import Cell, cell_text
from pipemodel.units import fold

_LABELS = {
    "gauge_length_mm": r"ga(u?)ge ?length|\bl[0oe]\b|\bgl\b|(original|initial) length|messlange"
    r"|longueur (initiale|de jauge|de base|de mesure)|comprimento (inicial|util)|base de medida"
    r"|pomiarowa|標点",
    "area_mm2": r"\barea\b|section|querschnitt|flache|\bse[c]+ao\b|\baire\b|\b[sa][0o]\b",
    "width_mm": r"width|breite|largeur|largura|\bancho|larghezza|szeroko|\bb[0o]\b|幅",
    "thickness_mm": r"thickness|dicke|epaisseur|espes+[ou]r|spessore|grubo|\ba[0o]\b|厚",
    "diameter_mm": r"diamet|durchmesser|srednica|\bd[0o]\b|直径",
}
_OTHER_SIZE = re.compile(
    r"final|after|fracture|break|bruch|ruptur|\bnach\b|apres|apos|\bat\b|reduc(?!ed section)|neck"
    r"|grip|under|outer|inner|wall|change|anderung|cross ?head|travers|\b[as][fu]\b|overall"
    r"|\b(pipe|tube|tubo|rohr)\b|\((extension|displacement|przemiesz)"
)
_INLINE = re.compile(r"(.*?[^\W\d].*?)(?:\s*[:=]\s*|\s+)([.,]?\d[\d.,]*\s*[^\d\s]*2?)")
_LONGEST_LINE = 200
_ROUND = re.compile(r"circular|round|cylind|rund|rond|redond")
_FLAT = re.compile(r"rectang|flat|flach|\bplat|retang")
_WALL = re.compile(r"\bwall\b|wand|parede|paroi|inner diam")
_SEVERAL_SIZES = re.compile(r"[;|]|,\s")
_SAME_SIZE = 0.02
# A strip from a tube is curved, so its area may differ this much from its width times its wall.
_SAME_AREA = 0.1


class CouponSizes(NamedTuple):
    """The original sizes of a coupon, in mm and mm². Those that are not known are None."""

    area_mm2: float | None = None
    width_mm: float | None = None
    thickness_mm: float | None = None
    diameter_mm: float | None = None
    gauge_length_mm: float | None = None

    @property
    def section_mm2(self) -> float | None:
        """The area as given, or that of the rectangle or the circle if only one is described."""
        if self.area_mm2:
            return self.area_mm2
        if self.width_mm and self.thickness_mm and not self.diameter_mm:
            return self.width_mm * self.thickness_mm
        if self.diameter_mm and not (self.width_mm or self.thickness_mm):
            return math.pi / 4 * self.diameter_mm**2
        return None


def sizes_in(export: Export) -> CouponSizes:
    """Find the sizes that an export states. One that it states in two ways stays unknown."""
    found: dict[str, list[float]] = defaultdict(list)
    nominal: dict[str, list[float]] = defaultdict(list)
    shapes, has_wall = [], False
    for label, value, unit in _stated(export):
        has_wall |= bool(_WALL.search(fold(label))) and any(map(str.isdigit, cell_text(value)))
        if re.search("geometr|shape|form", fold(label)):
            shapes.append(fold(cell_text(value)))
        elif size := _size(label, value, unit):
            (nominal if "nominal" in fold(label) else found)[size[0]].append(size[1])
    # A nominal area would outrank the measured sides.
    if found.keys() & {"width_mm", "thickness_mm", "diameter_mm"}:
        nominal.pop("area_mm2", None)
    found = nominal | found
    if _ROUND.search(" ".join(shapes)):
        found["width_mm"] = found["thickness_mm"] = []
    elif has_wall or _FLAT.search(" ".join(shapes)):
        # Beside a wall, a diameter is a tube's, and not that of a solid bar.
        found["diameter_mm"] = []
    sizes = CouponSizes(
        **{
            name: sum(values) / len(values)
            for name, values in found.items()
            if values and max(values) <= (1 + _SAME_SIZE) * min(values)
        }
    )
    # Where the export names a shape, the machine may list sides that this shape does not use.
    of_sides = None if shapes else sizes._replace(area_mm2=None).section_mm2
    if sizes.area_mm2 and of_sides and abs(sizes.area_mm2 / of_sides - 1) > _SAME_AREA:
        return CouponSizes(gauge_length_mm=sizes.gauge_length_mm)
    return sizes


def _size(label: str, value: Cell, unit_text: str) -> tuple[str, float] | None:
    name, unit = name_and_unit(label)
    names = [size for size, forms in _LABELS.items() if re.search(forms, name)]
    if not names or _OTHER_SIZE.search(name):
        return None
    with suppress(InputError):
        if isinstance(value, str):
            # No size of a coupon reaches a thousand, so a comma in one is a decimal mark.
            value, written = split_number(value, "." if "." in value else ",")
            unit_text = written or unit_text
        if (unit := bare_unit(unit_text) or unit) and value > 0:
            for size in names:
                if unit.kind == ("area" if size == "area_mm2" else "length"):
                    return size, value * unit.size
    return None


def _stated(export: Export) -> Iterator[tuple[str, Cell, str]]:
    """Yield all that may be a label with its value and its unit."""
    for rows in export.preambles:
        for index, cells in enumerate(rows):
            yield from _along_row([cell for cell in cells if cell != ""])
            yield from _down_columns(rows, index, export.sheet)
    for position, header in enumerate(export.headers):
        # A size that has a column of its own is written once, or is the same in every row.
        if any(re.search(forms, fold(header)) for forms in _LABELS.values()):
            yield from ((header, cell, "") for cell in set(export.cells(position)) - {""})


def _along_row(cells: list[Cell]) -> Iterator[tuple[str, Cell, str]]:
    """Such as "Width, 6.0, mm", "Width, (mm), 6.0" and "Width: 6.0 mm"."""
    texts = [*map(cell_text, cells), "", ""]
    for index, label in enumerate(cells):
        if not isinstance(label, str) or len(label) > _LONGEST_LINE or is_number(label):
            continue
        has_several = label.count("=") + label.count(":") > 1
        for part in _SEVERAL_SIZES.split(label) if has_several else [label]:
            if inline := _INLINE.fullmatch(part.strip()):
                yield inline[1], inline[2], texts[index + 1]
        if index + 2 < len(cells) and bare_unit(texts[index + 1]):
            yield label, cells[index + 2], texts[index + 1]
        elif index + 1 < len(cells):
            yield label, cells[index + 1], texts[index + 2]


def _down_columns(rows: Rows, start: int, sheet: str) -> Iterator[tuple[str, Cell, str]]:
    """A summary: a row of labels, perhaps one of units, and a row for each coupon."""
    labels, below = rows[start], rows[start + 1 :]
    if not below or any(map(is_number, labels)):
        return
    units = [cell_text(cell) for cell in below[0]]
    if any(map(is_number, units)) or not any(is_unit(text) for text in units if text):
        units = []
    coupons = []
    for cells in below[bool(units) :]:
        if not any(map(is_number, cells)):
            break
        coupons.append(cells)
    named = [cells for cells in coupons if sheet and sheet in map(cell_text, cells[:2])]
    for cells in named or coupons:
        for position, (label, value) in enumerate(zip(labels, cells, strict=False)):
            yield cell_text(label), value, "".join(units[position : position + 1])
