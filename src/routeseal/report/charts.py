"""What every chart starts from: matplotlib without a display, and one look."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

import matplotlib.style
from matplotlib.figure import Figure

Format = Literal["svg", "png"]

GREY = "#5b6470"  # for what the others are measured against
# Okabe and Ito's, for colour-blind readers, less the yellow that fades on white.
COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS = "os^Dv"
_DASHES = ("-", "--", "-.")

_LOOK = {
    "font.size": 9,
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#aab1ba",
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e7eaee",
    "legend.frameon": False,
    "lines.markersize": 4.5,
    "text.parse_math": False,  # a file's name may hold a $
    "svg.fonttype": "none",  # words stay words, to search and to read aloud
    "svg.hashsalt": "routeseal",  # or each run would draw its own ids
}


@contextmanager
def canvas(width: float, height: float) -> Iterator[Figure]:
    """In inches. Draw and call `image` within it, where the user's matplotlibrc has no say."""
    with matplotlib.style.context(["default", _LOOK]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield Figure((width, height), layout="constrained")


def image(figure: Figure, form: Format) -> bytes:
    """The same bytes for the same figure."""
    unsigned = ("Date", "Creator", "Format", "Type") if form == "svg" else ("Software",)
    data = io.BytesIO()
    figure.savefig(data, format=form, dpi=130, metadata=dict.fromkeys(unsigned))
    return data.getvalue()


def inline(svg: bytes) -> str:
    """As an element of a page. matplotlib has escaped its text."""
    return svg[svg.index(b"<svg") :].decode()


def pen(number: int) -> dict[str, Any]:
    """Keywords for `plot`. Shapes differ as well as colours, so that grey print can be read."""
    return {
        "color": COLORS[number % len(COLORS)],
        "marker": _MARKERS[number % len(_MARKERS)],
        "linestyle": _DASHES[number // len(COLORS) % len(_DASHES)],
    }
