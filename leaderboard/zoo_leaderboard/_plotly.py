"""A chart as Plotly's plain data and layout: the same for the site, for Python and for a file."""

from collections.abc import Iterator, Sequence
from functools import cache
from html import escape
from itertools import groupby, pairwise
from math import log10
from typing import Any

from zoo_core import Axis, Figure, Series, plain_text

# The light colours of `static/site.css`. In the dark, `static/charts.js` exchanges them.
_SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_INK, _FAINT, _RULE, _PAGE = "#1a2129", "#56616d", "#d9dfe5", "#ffffff"
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "x", "triangle-down")
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")
_MOST_IN_LEGEND, _MOST_MARKED = 8, 24
_Json = dict[str, Any]


def plotly(figure: Figure) -> _Json:
    """The arguments of `plotly.graph_objects.Figure`, which need not be imported for this."""
    first = figure.series[0] if figure.series else Series(label="", mark="line", x=(), y=())
    layout = {
        "xaxis": _axis(figure.x, first.x),
        "yaxis": _axis(figure.y, first.y),
        "legend": {"orientation": "h", "yanchor": "bottom", "y": 1.02, "x": 0},
        "font": {"color": _INK, "family": "system-ui, sans-serif"},
        "hoverlabel": {"namelength": -1},
        "margin": dict.fromkeys("trbl", 10),
        "paper_bgcolor": _PAGE,
        "plot_bgcolor": _PAGE,
        "meta": {"x": figure.x.unit, "y": figure.y.unit},
    }
    traces = [_trace(series, index, figure) for index, series in enumerate(figure.series)]
    return {"data": traces, "layout": layout}


@cache
def text(label: str) -> str:
    """Plotly reads tags, links among them, in every label."""
    return escape(plain_text(label), quote=False)


def _are_names(values: Sequence[Any]) -> bool:
    return bool(values) and isinstance(values[0], str)


def _axis(axis: Axis, values: Sequence[Any]) -> _Json:
    named = _are_names(values) and not axis.clock
    title = f"{axis.label} ({axis.unit})" if axis.unit else axis.label
    layout = {
        "title": {"text": text(title), "standoff": 8},
        "type": "category" if named else "linear",
        "gridcolor": _RULE,
        "showgrid": not named,
        "zeroline": False,
        "automargin": True,
        "fixedrange": True,
        "hoverformat": ".4~r",
    }
    if axis.clock:
        return layout | {"type": "date", "tickformat": "%H:%M", "hoverformat": "%H:%M"}
    return layout | ({"type": "log", "dtick": 1} if axis.logarithmic and not named else {})


def _values(values: Sequence[Any], axis: Axis) -> Sequence[Any]:
    if _are_names(values):
        return [value and text(value) for value in values]
    return [value if (value or 0) > 0 else None for value in values] if axis.logarithmic else values


def _trace(series: Series, index: int, figure: Figure) -> _Json:
    x, y, name = _values(series.x, figure.x), _values(series.y, figure.y), text(series.label)
    common = {"type": "scatter", "name": name, "x": x, "y": y}
    scenery = common | {"showlegend": False, "hoverinfo": "skip"}
    colour = _SERIES[index] if index < len(_SERIES) else _FAINT
    size = 4 if len(x) > 60 else 7 if len(x) > 1 else 11
    marker = {"color": colour, "symbol": _SYMBOLS[index % len(_SYMBOLS)], "size": size}
    match series.mark:
        case "points" if len(figure.series) > _MOST_IN_LEGEND and len(x) == 1 and colour == _FAINT:
            # A legend for a crowd would fill the chart, so these are named on hover alone.
            plain = {"marker": {"color": colour, "size": 7}, "showlegend": False}
            return common | {"mode": "markers"} | plain
        case "points":
            return common | {"mode": "markers", "marker": marker}
        case "line" if len(x) <= _MOST_MARKED:
            return common | {"mode": "lines+markers", "marker": marker, "line": {"color": colour}}
        case "line":
            dash = _DASHES[index % len(_DASHES) if figure.overlay else 0]
            return common | {"mode": "lines", "line": {"color": colour, "dash": dash}}
        case "band":  # It takes the colour of the line before it.
            points = list(_outline(x, y, _values(series.z, figure.y)))
            shape = {"x": [point[0] for point in points], "y": [point[1] for point in points]}
            fill = {"fill": "toself", "fillcolor": _pale(_SERIES[max(index - 1, 0) % len(_SERIES)])}
            return common | shape | fill | {"mode": "none", "hoverinfo": "skip", "zorder": -1}
        case "cells":
            return common | _heatmap(x, y, series.z)
        case "labels":
            return scenery | {"mode": "text", "text": [name] * len(x)}
    return scenery | {"mode": "lines", "line": {"color": _FAINT, "width": 1, "dash": "dot"}}


def _pale(colour: str) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},0.19)"


def _outline(x: Sequence[Any], low: Sequence[Any], high: Sequence[Any]) -> Iterator[Sequence[Any]]:
    """Once around each unbroken stretch of a band."""
    for is_gap, stretch in groupby(zip(x, low, high, strict=False), lambda at: at[1] is None):
        if points := [] if is_gap else list(stretch):
            yield from ((at, bottom) for at, bottom, _ in points)
            yield from ((at, top) for at, _, top in reversed(points))
            yield None, None


def _heatmap(x: Sequence[Any], y: Sequence[Any], counts: Sequence[Any]) -> _Json:
    # Without empty cells along the diagonal, Plotly stretches a cell over a missing column.
    places = sorted({*x, *y} - {None}) or [0]
    step = min((b - a for a, b in pairwise(places)), default=1)
    cells = min(round((places[-1] - places[0]) / step), 1000)
    diagonal = [places[0] + number * step for number in range(cells)]
    return {
        "type": "heatmap",
        "x": [*diagonal, *x],
        "y": [*diagonal, *y],
        "z": [None] * cells + [round(log10(count), 2) if count else None for count in counts],
        "text": [None] * cells + list(counts),
        "zmin": 0,
        "colorscale": [[0, _pale(_SERIES[0])], [1, _SERIES[0]]],
        "showscale": False,
        "hoverongaps": False,
        "hovertemplate": "%{x:.4~r}, %{y:.4~r}: %{text}<extra></extra>",
    }
