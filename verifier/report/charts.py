"""The report's charts, as inline SVG. No user's text enters a chart."""

import io
import re
from collections.abc import Mapping, Sequence

import matplotlib as mpl
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator, PercentFormatter

from verifier.fairness.monitor import Alarm, Series

_INK, _BLUE, _RED = "#333333", "#1f5f99", "#b3261e"
_POINTS = 60


def rounds_chart(runs: Sequence[Sequence[int]]) -> Markup:
    """The mean number of orders loaded in each round."""
    loaded = np.zeros((len(runs), max(map(len, runs))))
    for row, rounds in zip(loaded, runs, strict=True):
        row[: len(rounds)] = rounds
    figure, axes = _figure(7.6, 1.9, "Round")
    axes.stairs(loaded.mean(axis=0), np.arange(loaded.shape[1] + 1) + 0.5, fill=True, color=_BLUE)
    axes.set_xlim(0.5, loaded.shape[1] + 0.5)
    return _svg(figure)


def saving_chart(saved: Mapping[int, float]) -> tuple[Markup, Markup]:
    """The km saved in each run, and their running total."""
    runs, distances = list(saved), list(saved.values())
    (each, bars), (total, line) = (_figure(3.8, 1.7, "Run") for _ in range(2))
    bars.bar(runs, distances, color=[_BLUE if distance >= 0 else _RED for distance in distances])
    line.plot(runs, np.cumsum(distances), color=_BLUE)
    for axes in (bars, line):
        axes.axhline(0, color=_INK, linewidth=0.6)
        axes.yaxis.set_major_formatter(EngFormatter(sep=""))
    return _svg(each), _svg(total)


def share_chart(series: Series, alarm: Alarm | None) -> Markup:
    counts = np.unique(np.linspace(1, len(series.runs), _POINTS).round()).astype(int).tolist()
    estimates = [series.estimate(count) for count in counts]
    runs, colour = [e.run for e in estimates], _RED if alarm else _BLUE
    figure, axes = _figure(3.8, 1.6, "Run")
    lows, highs = [e.low for e in estimates], [e.high for e in estimates]
    axes.fill_between(runs, lows, highs, color=colour, alpha=0.15, linewidth=0)
    axes.plot(series.runs, series.shares, ".", color=colour, alpha=0.35, markersize=2.5)
    axes.plot(runs, [e.share for e in estimates], color=colour)
    axes.plot(runs, [e.expected for e in estimates], "--", color=_INK, linewidth=1)
    if alarm:
        axes.axvline(alarm.run, color=_RED, linestyle=":")
    axes.set_ylim(-0.02, 1.02)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    return _svg(figure)


def _figure(width: float, height: float, label: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(width, height))
    axes = figure.add_axes((0.45 / width, 0.38 / height, 1 - 0.55 / width, 1 - 0.45 / height))
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8, colors=_INK)
    axes.set_xlabel(label, fontsize=8, labelpad=1)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return figure, axes


def _svg(figure: Figure) -> Markup:
    text = io.StringIO()
    with mpl.rc_context({"svg.fonttype": "none"}):
        figure.savefig(text, format="svg")
    element = text.getvalue()[text.getvalue().index("<svg") :]
    # Inside HTML an SVG needs no namespaces, so the report names no address at all.
    return Markup(
        re.sub(r' xmlns(:\w+)?="[^"]*"|<metadata>.*?</metadata>', "", element, flags=re.S)
    )
