"""Self-contained HTML pages."""

import base64
import gzip
import io
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.axis import Axis, XAxis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

_TEMPLATES = Environment(
    # Each page's templates lie beside its code.
    loader=FileSystemLoader(sorted(Path(__file__).parents[1].glob("*/templates"))),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["percent"] = lambda share, digits=1: f"{100 * float(share):.{digits}f}\u00a0%"
_TEMPLATES.filters["fixed"] = lambda number, digits=3: f"{float(number):.{digits}f}"


def render_page(template_name: str, **context: object) -> str:
    """Fill a template from any package's templates folder. Every value is escaped as text."""
    return _TEMPLATES.get_template(template_name).render(**context)


def embed_png(png: bytes) -> str:
    """A PNG file's bytes as the `src` of an image."""
    return "data:image/png;base64," + base64.b64encode(png).decode()


def figure_png(figure: Figure) -> bytes:
    """A figure as the bytes of a PNG file, which do not depend on Matplotlib's version stamp."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=100, metadata={"Software": None})
    return buffer.getvalue()


def embed_figure(figure: Figure) -> str:
    """A figure as the `src` of an image."""
    return embed_png(figure_png(figure))


def pack(content: bytes) -> str:
    """Bytes as compressed text that is safe anywhere in a page, whose script inflates it again."""
    return base64.b64encode(gzip.compress(content, compresslevel=4, mtime=0)).decode()


@cache
def packed_plotly() -> str:
    """Plotly's JavaScript, with its licence, from the installed package."""
    from plotly.offline import get_plotlyjs

    return pack(get_plotlyjs().encode())


def plain_log_axis(axis: Axis) -> None:
    """Ticks such as 0.5, 1 and 2, in place of powers of ten."""
    low, high = axis.get_view_interval()
    steps: tuple[float, ...] = (
        (1, 2, 5) if high > 8 * low else (1, 1.2, 1.5, 2, 3, 4, 5, 6, 7, 8, 9)
    )
    if isinstance(axis, XAxis) and high > 100 * low:
        steps = (1, 3)
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(NullFormatter())
