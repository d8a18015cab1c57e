"""The report's pictures, as PNG."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, FuncFormatter, LogLocator, NullFormatter, PercentFormatter

_BLUE, _ORANGE, _INK, _GREY = "#2a6fbb", "#e07b22", "#1c2430", "#8a94a3"
_BARS, _MOST_NAMED, _MOST_POINTS = 16, 22, 60
_SPEED_UPS = ["application", "edges", "over_fixed", "over_rules"]
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # A graph's name may hold a dollar sign.
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": _GREY,
    "axes.titlelocation": "left",
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
}
_PLAIN = FuncFormatter(lambda value, _: f"{value:g}")


def draw_all(evaluation: dict[str, Any], findings: dict[str, Any]) -> dict[str, bytes]:
    with matplotlib.rc_context(_STYLE):
        figures = {
            "timeline": timeline(evaluation["timeline"]),
            "regret": _regret(pd.DataFrame(evaluation["cases"])),
            "confusion": _confusion(evaluation["patterns"]),
            "importance": _importance(findings["importance"]),
            "wins": _wins(evaluation["wins"]),
        }
        if evaluation["verdict"]:
            figures["graphs"] = _speed_ups(pd.DataFrame(evaluation["races"]).reindex(columns=_SPEED_UPS))
        return {name: _png(figure) for name, figure in figures.items()}


def _png(figure: Figure) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=150)
    return content.getvalue()


@matplotlib.rc_context(_STYLE)
def timeline(run: dict[str, Any]) -> Figure:
    figure, count = Figure((9, 4.4)), len(run["iterations"])
    axes, is_short = figure.subplots(), count <= _MOST_NAMED
    places = np.arange(0, count, stride := -(-count // _MOST_POINTS))

    def draw(seconds: Sequence[float], style: str, **looks: Any) -> None:
        means = np.add.reduceat(seconds, places) / np.diff([*places, count])
        axes.plot(places, 1e3 * means, style if is_short else "-", **looks)

    for name, seconds in run["seconds"].items():
        colour = _ORANGE if name.startswith("Pull") else _BLUE
        draw(seconds, ".-", color=colour, alpha=0.3, linewidth=0.8, markersize=3)
    taken = [run["seconds"][name][place] for place, name in enumerate(run["chosen"])]
    draw(taken, "o-", color=_INK, linewidth=2, markerfacecolor="white", markeredgewidth=2)
    axes.set(
        yscale="log", ylabel="milliseconds", xlabel="iteration" + f", in means of {stride}" * (stride > 1)
    )
    if is_short:
        labels = [
            f"{number}\n" + name.replace("-", "\n")
            for number, name in zip(run["iterations"], run["chosen"], strict=True)
        ]
        axes.set_xticks(places, labels, fontsize=8 if count < 14 else 6)
        axes.set_xlabel("iteration, and the variant that the model chose")
    axes.yaxis.set(major_formatter=_PLAIN, minor_formatter=NullFormatter())
    subject = f"{run['application']} on {run['graph']} ({run['edges']:,} edges)"
    axes.set_title(f"{subject}: all {len(run['seconds'])} variants")
    keys = {"Push": _BLUE, "Pull": _ORANGE, "Chosen": _INK}
    figure.legend([Line2D([], [], color=each) for each in keys.values()], keys, loc="outside right upper")
    return figure


def _panels(count: int, width: float, height: float, **shared: Any) -> tuple[Figure, list[Axes]]:
    rows = -(-count // 3)
    figure = Figure((width, height * rows))
    panels = list(figure.subplots(rows, min(count, 3), squeeze=False, **shared).flat)
    for spare in panels[count:]:
        spare.remove()
    return figure, panels[:count]


def _speed_ups(races: pd.DataFrame) -> Figure:
    figure, panels = _panels(races.application.nunique(), 9, 2.5, sharex=True, sharey=True)
    for axes, (name, own) in zip(panels, races.groupby("application"), strict=True):
        axes.axhline(1, color=_GREY, linewidth=0.8)
        axes.scatter(own.edges, own.over_fixed, 12, _BLUE, alpha=0.7, label="over the best fixed variant")
        axes.scatter(
            own.edges, own.over_rules, 12, _ORANGE, marker="x", linewidths=0.8, label="over the rules"
        )
        axes.set(title=name, xscale="log", yscale="log")
        axes.xaxis.set(major_formatter=EngFormatter(sep=""), minor_formatter=NullFormatter())
        axes.yaxis.set(major_locator=LogLocator(2), major_formatter=_PLAIN, minor_formatter=NullFormatter())
    figure.supxlabel("edges", fontsize=9)
    figure.supylabel("speed-up", fontsize=9)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    return figure


def _regret(cases: pd.DataFrame) -> Figure:
    figure = Figure((9, 3))
    axes = figure.subplots()
    for name, own in cases.groupby("application"):
        axes.ecdf(own.ratio, label=name)
    axes.set(xlabel="time over the oracle's", ylabel="test graphs at or below")
    axes.set_xlim(0.9, np.clip(cases.ratio.quantile(0.98), 1.3, 3))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="lower right", ncols=2)
    return figure


def _confusion(patterns: dict[str, Any]) -> Figure:
    figure, panels = _panels(len(patterns), 9, 2.7)
    for axes, (name, pattern) in zip(panels, patterns.items(), strict=True):
        matrix, choices = np.array(pattern["matrix"]), pattern["choices"]
        axes.imshow(matrix, cmap="Blues", vmin=0, vmax=1, aspect="auto")
        for (row, column), share in np.ndenumerate(matrix):
            axes.text(
                column, row, f"{share:.0%}", ha="center", va="center", color="white" if share > 0.55 else _INK
            )
        axes.set_xticks(range(len(choices)), choices)
        axes.set_yticks(range(len(choices)), choices)
        axes.set(title=f"{name}: {pattern['accuracy']:.0%} right", xlabel="chosen", ylabel="fastest")
    return figure


def _importance(importance: dict[str, dict[str, float]]) -> Figure:
    frame = pd.DataFrame(importance).fillna(0)
    frame = frame.loc[frame.sum(axis=1).nlargest(_BARS).index]
    return _paired_bars(frame.index, {name: frame[name] for name in frame}, "share of the gain")


def _wins(wins: list[dict[str, Any]]) -> Figure:
    frame = pd.DataFrame(wins[:_BARS])
    return _paired_bars(
        frame.variant, {"fastest": frame.fastest, "chosen": frame.chosen}, "share of run time"
    )


def _paired_bars(names: Sequence[str], series: Mapping[str, Sequence[float]], unit: str) -> Figure:
    figure = Figure((9, 4.2))
    axes, places = figure.subplots(), np.arange(len(names))
    for offset, colour, (label, values) in zip((-0.2, 0.2), (_BLUE, _ORANGE), series.items(), strict=True):
        axes.barh(places + offset, values, 0.38, color=colour, label=label)
    axes.set_yticks(places, names)
    axes.invert_yaxis()
    axes.set_xlabel(unit)
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.legend(loc="lower right")
    return figure
