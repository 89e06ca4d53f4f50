"""The options of `check` for safe pressure: reading them, and saying what was applied."""

from collections.abc import Sequence

from pipebias.checking import Rating, Record
from pipebias.cli.check_output import first_few
from pipebias.cli.options import read_quantity
from pipebias.cli.output import note, notice, warn
from pipemodel.errors import InputError, located
from pipemodel.messages import Message, joined, mm, mpa
from pipemodel.numerals import split_number
from pipemodel.tables import Table
from pipemodel.tables.rows.plausibility import question_pressures
from semiempirical import Formula
from semiempirical.partial_factors import (
    INCIDENTAL_RATIO,
    PartA,
    SafetyClass,
    Sizing,
    temperature_derating,
)
from semiempirical.safe_pressure import DEFAULT_DESIGN_FACTOR


def read_depth_tolerance(text: str | None) -> tuple[float, float]:
    """The tolerance as a share of the wall and as a length in mm, of which one is zero."""
    if text is None:
        return 0.0, 0.0
    if "%" in text:
        return read_quantity("--depth-tolerance", text, "fraction"), 0.0
    depth = read_quantity("--depth-tolerance", text, "length")
    require_unit("--depth-tolerance", text, "%", "mm")
    return 0.0, depth


def require_unit(option: str, text: str | None, one: str, other: str) -> None:
    """Refuse a bare number that may be meant in either of two units."""
    with located(option):
        number, unit = split_number(text or "0")
        if number and not unit:
            raise InputError(f"{text} has no unit; write {text}{one} or {text}{other}")


def read_design_factor(text: str | None) -> float:
    """The design factor, over 0 and at most 1, or the default if none is given."""
    if text is None:
        return DEFAULT_DESIGN_FACTOR
    if not 0 < (factor := read_quantity("--design-factor", text, "fraction")) <= 1:
        raise InputError(
            f"--design-factor: the design factor must be over 0 and at most 1, not {factor:g}"
        )
    return factor


def read_part_a(
    safety_class: SafetyClass,
    sizing: Sizing | None,
    temperature_c: float | None,
    derating: str | None,
) -> PartA:
    """Part A's factors, with the derating from a temperature or as it is given."""
    if temperature_c is not None and derating is not None:
        raise InputError("--temperature-c and --derating-mpa both give the derating; keep one")
    loss = read_quantity("--derating-mpa", derating or "0", "pressure")
    if temperature_c is not None:
        with located("--temperature-c"):
            loss = temperature_derating(temperature_c)
    return PartA(safety_class, sizing or "relative", loss)


def question_maop(maop_mpa: float, table: Table) -> None:
    """Give notice of a MAOP that is unusual for the table's pipes, as a wrong unit would be."""
    unusual = [
        (row, text)
        for row in table.rows
        for text in question_pressures(row.pipe, {"maop_mpa": maop_mpa})
    ]
    for row, text in unusual[:1]:
        others = f" (likewise {len(unusual) - 1:,} more)" if len(unusual) > 1 else ""
        notice(Message("{}: {}{}", row.place, text, others, rows=[r.number for r, _ in unusual]))


def describe_rating(
    rating: Rating, table: Table, records: Sequence[Record], formulas: Sequence[Formula]
) -> None:
    """Say what the safe pressures rest on."""
    by_part_a = [record for record in records if "part_a" in record]
    if rating.part_a and not by_part_a:
        raise InputError(
            "--safety-class rates dnv_rp_f101, which is not among the formulas used; it needs "
            "the tensile strength and the defect's length"
        )
    plain = [record for record in records if record.get("design_factor")]
    if rating != Rating() and not (plain or by_part_a):
        warn("the options for a safe pressure were not applied, since no burst formula was used")
    parts = _plain_parts(rating, plain, formulas) if plain else []
    if rating.length_tolerance_mm:
        parts.append(Message("adding {} to lengths", mm(rating.length_tolerance_mm)))
    if rating.maop_mpa:
        overrides = any("maop_mpa" in row.values for row in table.rows)
        instead = ", in place of the table's" if overrides else ""
        parts.append(Message("MAOP {:.4g}{}", mpa(rating.maop_mpa), instead))
    if parts and (plain or by_part_a):
        note("safe pressure: " + joined("; ", parts))
    if by_part_a:
        _describe_part_a(by_part_a, has_others=bool(plain))


def _span(values: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(f"{each:.3g}" for each in (min(values), max(values))))


def _plain_parts(
    rating: Rating, records: Sequence[Record], formulas: Sequence[Formula]
) -> list[str]:
    parts = [f"design factor {_span([record['design_factor'] for record in records])}"]
    used, state = (
        {each["model"] for each in records},
        "on" if rating.dnv_modelling_factor else "off",
    )
    parts += [
        f"the modelling factor of {each.name}, {each.modelling_factor:g}, is {state}"
        for each in formulas
        if each.name in used and each.modelling_factor != 1
    ]
    if rating.depth_tolerance_of_wall:
        parts.append(f"adding {100 * rating.depth_tolerance_of_wall:g} % of the wall to depths")
    if rating.depth_tolerance_mm:
        parts.append(Message("adding {} to depths", mm(rating.depth_tolerance_mm)))
    return parts


def _describe_part_a(records: Sequence[Record], *, has_others: bool) -> None:
    used = records[0]["part_a"]
    deviation, gamma, epsilon = (
        _span([record["part_a"][key] for record in records])
        for key in ("depth_deviation", "gamma_d", "epsilon_d")
    )
    for name in dict.fromkeys(record["model"] for record in records):
        note(
            f"{name} is rated by Part A: {used['safety_class']} safety class, {used['sizing']} "
            f"sizing, deviation of d/t {deviation}, γm {used['gamma_m']:g}, γd {gamma}, "
            f"εd {epsilon}, " + Message("derating {:.3g}", mpa(used["derating_mpa"]))
        )
    if has_others and used["derating_mpa"]:
        warn("only Part A's safe pressure is derated for temperature")
    if close := [each["id"] for each in records if 1 / INCIDENTAL_RATIO < (each["erf"] or 0) <= 1]:
        warn(
            "Part A's pressure must cover the incidental pressure, and is under "
            f"{INCIDENTAL_RATIO} times the MAOP for {first_few(close)}"
        )
