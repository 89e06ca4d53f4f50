"""The pictures of the coupons that `pipebias add` stores."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from experiments.adding import attached_path
from pipebias.cli.output import warn
from pipemodel.errors import InputError
from pipemodel.numerals import shorten
from pipemodel.tables import Row


def draw_coupons(rows: Sequence[Row], folder: Path) -> Iterator[str]:
    """Draw each coupon beside its stored curve, and yield a line that says where.

    The specimens are in the record by now, so a picture that cannot be written is only warned of.
    """
    coupons = {
        attached_path("stress_strain_curve", row.pipe.stress_strain_curve): row.coupon
        for row in rows
        if row.coupon
    }
    for stored, coupon in coupons.items():
        # Matplotlib is slow to import.
        from pipebias.cli.coupon_figure import save_coupon_figure

        name, picture = shorten(coupon.name), folder / stored.with_suffix(".png")
        try:
            save_coupon_figure(coupon, picture)
        except (InputError, OSError) as error:
            warn(f"{name} could not be drawn: {error}")
        else:
            yield f"{name}: its readings and its cleaned curve are drawn in {picture}"
