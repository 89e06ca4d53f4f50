"""The runs as two vendors would write them."""

from pipemodel.tables import write_csv

from .troubles import DIAMETER_MM


def _features(run):
    names = ("distance", "wall", "depth", "length", "width", "clock", "is_internal")
    return enumerate(zip(*(run[name].tolist() for name in names), strict=True), start=1)


def _write(path, headers, rows, first_joint, joint_step):
    """In the order of distance, with the joints numbered as this vendor counted them."""
    joint, numbered = first_joint, []
    for row in sorted(rows, key=lambda row: row[0]):
        joint += joint_step * ("weld" in row[1].lower())
        numbered.append([joint, *row, *[""] * (len(headers) - len(row) - 1)])
    write_csv(path, headers, numbered)


def write_in_feet(path, run, has_welds):
    headers = ["J. no.", "log dist. [ft]", "event", "t [in]", "Feature no.", "depth [%]"]
    headers += ["length [in]", "width [in]", "o'clock", "ID/OD"]
    rows = [
        [round(at / 0.3048, 2), "Girth Weld", round(wall / 25.4, 3)]
        for at, wall in zip(run["welds"].tolist(), run["weld_walls"].tolist(), strict=True)
    ] * has_welds
    for number, (at, wall, depth, length, width, clock, is_internal) in _features(run):
        hours, minutes = divmod(int(2 * clock), 60)
        start = round(at / 0.3048, 2), "metal loss", round(wall / 25.4, 3), f"A{number}"
        sizes = round(100 * depth), round(length / 25.4, 2), round(width / 25.4, 2)
        rows.append([*start, *sizes, f"{hours or 12}:{minutes:02}", "ID" if is_internal else "OD"])
    _write(path, headers, rows, 0, 10)


def write_in_metres(path, run, has_welds):
    headers = ["Joint", "Distance [m]", "Feature type", "Wall [mm]", "OD [mm]", "Id", "Depth [%]"]
    headers += ["Length [mm]", "Width [mm]", "Orientation [deg]", "Surface"]
    rows = [
        [round(at, 3), "Weld", wall, DIAMETER_MM]
        for at, wall in zip(run["welds"].tolist(), run["weld_walls"].tolist(), strict=True)
    ] * has_welds
    for number, (at, wall, depth, length, width, clock, is_internal) in _features(run):
        start = round(at, 3), "Corrosion", wall, DIAMETER_MM, f"B{number}"
        sizes = round(100 * depth), round(length), round(width)
        rows.append([*start, *sizes, round(clock) % 360, "Internal" if is_internal else "External"])
    _write(path, headers, rows, 1000, 1)
