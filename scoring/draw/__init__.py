"""Figures. Each function draws on a blank figure that `render` gives it."""

import io
import threading
import warnings
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any

from scoring.model.ranking import isolated

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Drawing = Callable[["Figure"], None]
FORMATS = {"svg": "image/svg+xml", "png": "image/png", "pdf": "application/pdf"}
WIDTH = 7.2
INK, FAINT, RULE = "#22303c", "#5d6b78", "#dde3e8"
# From Okabe and Ito's and Paul Tol's palettes for colour-blind readers.
COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"),
    *("#332288", "#999933", "#882255", "#44aa99", "#aa4499", "#117733"),
)
DASHES = ("-", "--", "-.", ":")
OTHER_SCRIPTS = (
    "Noto Sans CJK SC",
    "Noto Sans Devanagari",
    "Noto Sans Thai",
    "PingFang SC",
    "Microsoft YaHei",
)
LONGEST_LABEL = 28
# matplotlib's settings and fonts are shared by all threads.
_drawing = threading.Lock()


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def short(label: str, most: int = LONGEST_LABEL) -> str:
    return isolated(label if len(label) <= most else label[: most - 1] + "…")


@cache
def _style() -> dict[Any, Any]:
    from matplotlib import font_manager

    installed = set(font_manager.get_font_names())
    return {
        "font.family": ["DejaVu Sans", *(name for name in OTHER_SCRIPTS if name in installed)],
        "font.size": 8,
        "text.parse_math": False,
        "svg.hashsalt": "breathboard",
        "axes.titlesize": 8.5,
        "axes.titleweight": "bold",
        "axes.titlelocation": "left",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
        "axes.linewidth": 0.6,
        "grid.color": RULE,
        "legend.frameon": False,
        "legend.fontsize": 7.5,
        **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"), INK),
        **dict.fromkeys(("axes.edgecolor", "xtick.color", "ytick.color"), FAINT),
    }


def render(drawing: Drawing, kind: str) -> bytes:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    buffer = io.BytesIO()
    with _drawing, rc_context(_style()), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(WIDTH, 3), layout="constrained")
        drawing(figure)
        figure.savefig(buffer, format=kind, dpi=220)
    return buffer.getvalue()
