"""The look that all plots share, and saving one whole or not at all."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from _compcheck.errors import require_type
from _compcheck.files import FilePath, replacing, require_suffix, require_writable
from _compcheck.text import plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The Okabe–Ito colours, which stay apart for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9")
BLUE, VERMILION, GREEN = COLOURS[:3]
GREY = "#777777"

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "svg.hashsalt": "compcheck",
    "savefig.dpi": 200,
}
# Without a date, the same data gives the same file.
_METADATA: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}


def require_plottable(path: FilePath | None) -> None:
    """Refuse, before the long work, a `--plot` that could not be saved. None is no plot."""
    if path is not None:
        _format_of(path)
        require_writable(path)


def _format_of(path: FilePath) -> str:
    return require_suffix(path, "a plot's name", list(_METADATA))


def literal(text: str) -> str:
    """Return users' text so that Matplotlib shows it as it is, and not as a formula."""
    return plain(text).replace("$", r"\$")


@contextmanager
def drawing(
    path: FilePath | None, width: float = 5.5, height: float = 3.6, on: "Axes | None" = None
) -> Iterator["Figure"]:
    """Yield a figure of this size in inches, or the one that holds `on`. Save it to any `path`."""
    suffix = None if path is None else _format_of(path)
    import matplotlib
    from matplotlib.axes import Axes

    from compcheck.plots.canvas import NotebookFigure

    require_type(on, Axes | None, "Matplotlib axes as `ax`")
    with matplotlib.rc_context(_STYLE):
        figure = (
            NotebookFigure(figsize=(width, height), layout="constrained")
            if on is None
            else figure_of(on)
        )
        yield figure
        if path is not None and suffix is not None:
            # Drawn in memory first: the PDF writer cannot tidy up after a failed write.
            picture = io.BytesIO()
            figure.savefig(picture, format=suffix, metadata=_METADATA[suffix])
            with replacing(path) as stream:
                stream.write(picture.getvalue())


@contextmanager
def panel(
    path: FilePath | None, ax: "Axes | None", width: float = 5.5, height: float = 3.6
) -> Iterator["Axes"]:
    """Yield the user's axes, or else the only ones of a new figure. Save it to any `path`."""
    with drawing(path, width, height, ax) as figure:
        yield figure.subplots() if ax is None else ax


def figure_of(axes: "Axes") -> "Figure":
    """Return the whole figure that holds the axes, even if they lie in a subfigure."""
    return axes.figure.figure
