"""Tables on matplotlib axes."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any, Literal

from . import _core, _settings

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

_MARKERS = "os^Dv<>ph"
_STYLES = ("-", "--", ":", "-.")
_PAPER_INCHES = (3.5, 2.8)
_PAPER_POINTS = 8


def plot(
    tables: pandas.DataFrame | Sequence[pandas.DataFrame] | Mapping[str, pandas.DataFrame],
    ax: Axes | None = None,
    *,
    x: str | None = None,
    y: str | Sequence[str] = (),
    label: str = "",
    style: Literal["screen", "paper"] = "screen",
) -> Axes:
    """Draws one table or several, with 95 % intervals, and returns the axes.

    On a logarithmic axis, an arrow down from the upper end stands for a count of zero. A question mark
    stands beside an untrusted result.

    Args:
        tables: What an experiment, `run` or `load` returned, or a list of tables.
        ax: The axes to draw on. By default a new figure is made.
        x: A setting, by default the natural one. Each combination of the other settings is a curve.
            With "tep", each curve is the trade-off over the parameter of its detector or bound.
        y: One result or several, by default the main ones.
        label: The start of each curve's name.
        style: "paper" is 3.5 inches wide, one column of IEEEtran, with text of 8 points.

    >>> detector = dict(type="soft-output", log2_threshold=[0, 2, 4])
    >>> channel = dict(type="biawgn", ebn0_db=2)
    >>> table = pg.error_rates(dict(n=32, k=16), channel=channel, detector=detector)
    >>> pg.plot(table, x="tep", y="uep", style="paper").get_xlabel()
    'TEP'
    """
    import pandas

    frames = (
        [tables]
        if isinstance(tables, pandas.DataFrame)
        else list(tables.values() if isinstance(tables, Mapping) else tables)
    )
    if not frames or not all(isinstance(frame, pandas.DataFrame) for frame in frames):
        raise TypeError("a DataFrame of results is needed, or a list or a dict of them")
    if style not in ("screen", "paper"):
        raise ValueError(f'`style` must be "screen" or "paper", not {style!r}')
    cells = json.dumps([_cells(frame, label) for frame in frames])
    figure = json.loads(_core.figure(cells, x, [y] if isinstance(y, str) else list(y)))
    if ax is None:
        try:
            from matplotlib import pyplot
        except ImportError as error:
            raise ImportError("plots need matplotlib: pip install matplotlib") from error
        size = _PAPER_INCHES if style == "paper" else None
        ax = pyplot.subplots(layout="constrained", figsize=size)[1]

    _axes(ax, figure)
    markers = cycle(_MARKERS[len(ax.containers) % len(_MARKERS) :] + _MARKERS)
    for curve, marker in zip(figure["curves"], markers, strict=False):
        look: dict[str, Any] = {"marker": marker, "markersize": 4, "color": None}
        if style == "paper":
            look["linewidth"] = 0.9
        if curve["source"] == "Bound":
            look["markerfacecolor"] = "none"
        for marks, quantity in zip(curve["lines"], figure["quantities"], strict=False):
            name = ", ".join(
                filter(None, [curve["label"], quantity["name"] if len(curve["lines"]) > 1 else ""])
            )
            if marks:
                dashes = _STYLES[quantity["dashes"]]
                look["color"] = _line(ax, marks, linestyle=dashes, label=name, **look)
    for target in figure["targets"]:
        ax.axhline(target, color="0.6", linewidth=0.8, zorder=0)
    if figure["is_trade_off"]:
        # A bound can run on for many decades.
        ax.set_xlim(10 ** figure["x"]["low"], 10 ** figure["x"]["high"])
        ax.set_ylim(10 ** figure["y"]["low"], 10 ** figure["y"]["high"])
    if ax.get_legend_handles_labels()[1]:
        ax.legend(fontsize=_PAPER_POINTS if style == "paper" else "small", title=figure["note"])
    if style == "paper":
        ax.tick_params(which="both", labelsize=_PAPER_POINTS)
        for axis in (ax.xaxis, ax.yaxis):
            axis.label.set_fontsize(_PAPER_POINTS)
    return ax


def _cells(frame: pandas.DataFrame, label: str) -> list[Any]:
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    # A column with gaps has its counts as floats.
    counts = [not str(column).endswith("_db") for column in frame.columns]
    rows = [
        [
            int(cell)
            if is_count and isinstance(cell, float) and cell >= 0 and cell.is_integer()
            else cell
            for cell, is_count in zip(row, counts, strict=True)
        ]
        for row in rows
    ]
    return [
        label,
        frame.attrs.get("name", ""),
        list(map(str, frame.columns)),
        _settings.plain(rows),
        frame.attrs.get("chosen", []),
    ]


def _axes(ax: Axes, figure: dict[str, Any]) -> None:
    ax.set(xlabel=figure["x"]["title"], ylabel=figure["y"]["title"])
    ax.grid(True, alpha=0.3)
    if figure["y"]["scale"] == "Decades":
        ax.set_yscale("log")
    scale = figure["x"]["scale"]
    if isinstance(scale, dict):
        ax.set_xticks(range(len(scale["Categories"])), scale["Categories"])
    elif scale != "Linear":
        ax.set_xscale("log", base=2 if scale == "Octaves" else 10)
        if scale == "Octaves":
            ax.xaxis.set_major_formatter("{x:g}")


def _line(ax: Axes, marks: list[dict[str, Any]], **look: Any) -> Any:
    """Draws one curve, and returns its colour."""
    if marks[0]["x"] is None:
        look.update(marker=None, color=ax.plot([], [], color=look["color"])[0].get_color())
        for mark in marks:
            ax.axhline(mark["y"], **look)
            ax.axhspan(mark["low"], mark["high"], color=look["color"], alpha=0.2, linewidth=0)
        return look["color"]
    if marks[0]["y"] is None:
        look.update(marker=None, color=ax.plot([], [], color=look["color"])[0].get_color())
        for mark in marks:
            ax.axvline(mark["x"], **look)
        return look["color"]
    xs, across = [mark["x"] for mark in marks], None
    if all(mark["x_interval"] for mark in marks):
        across = [[abs(mark["x_interval"][end] - mark["x"]) for mark in marks] for end in (0, 1)]
        xs = [x or math.nan for x in xs]
    is_zero = [ax.get_yscale() == "log" and mark["y"] <= 0 for mark in marks]
    ys = [math.nan if zero else mark["y"] for mark, zero in zip(marks, is_zero, strict=True)]
    bars = [
        [max(0, sign * (mark[end] - mark["y"])) for mark in marks]
        for sign, end in [(-1, "low"), (1, "high")]
    ]
    color = ax.errorbar(xs, ys, bars, across, capsize=2, **look).lines[0].get_color()
    for mark, zero in zip(marks, is_zero, strict=True):
        if zero and mark["high"] > 0:
            ax.errorbar(
                mark["x"], mark["high"], mark["high"] / 2, uplims=True, marker="_", color=color
            )
        if mark["is_doubtful"]:
            ax.annotate(
                "?",
                (mark["x"], mark["high"] if zero else mark["y"]),
                (4, 2),
                textcoords="offset points",
                color=color,
            )
    return color
