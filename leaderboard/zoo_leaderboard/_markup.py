"""The pieces of HTML that a site repeats by the thousand, where Jinja's macros would be slow."""

from functools import cache

import msgspec
from markupsafe import Markup, escape

from zoo_core import Figure, Result, Score, plain_text
from zoo_leaderboard._plotly import plotly
from zoo_leaderboard._tables import number

_MG_DL_PER_MMOL_L = 18.016


def unit(name: str, own: str | None = None) -> Markup:
    """Glucose's unit is a person's `own` at first, and then follows the page's switch."""
    if name != "mg/dL":
        return Markup(f"<span>{_text(name)}</span>")
    return Markup(f"<span data-glucose-unit>{_text(own or name)}</span>")


def reading(mg_dl: float, own: str) -> Markup:
    """Glucose as a person's meter shows it, in their `own` unit."""
    shown = f"{mg_dl / _MG_DL_PER_MMOL_L:.1f}" if own == "mmol/L" else f"{mg_dl:.0f}"
    return Markup(f'<span data-mg-dl="{float(mg_dl)}">{shown}</span>')


def quantity(value: float, unit: str) -> Markup:
    return Markup(_quantity(value, unit))


def interval(score: Score, unit: str) -> Markup:
    return Markup(_interval(score, unit))


def direction(better: str | None) -> Markup:
    if better is None:
        return Markup()
    words, arrow = f"{_text(better)} is better", "↓" if better == "lower" else "↑"
    return Markup(f'<span role="img" aria-label="{words}" title="{words}">{arrow}</span>')


def cell(score: Score | None, unit: str) -> Markup:
    """A table's cell, by which its row can be sorted."""
    value, shown = (score.value, _quantity(score.value, unit)) if score else ("", "–")
    return Markup(f'<td class="number" data-value="{value}">{shown}</td>')


def metric_rows(result: Result) -> Markup:
    """A table's row for each metric: its label, value, interval and meaning."""
    rows = []
    for name, score in result.metrics.items():
        about = result.about.metrics[name]
        rows.append(
            f"<tr>{_row_heading(about.label, about.unit, about.better)}"
            f'<td class="number">{_quantity(score.value, about.unit)}</td>'
            f"<td>{_interval(score, about.unit)}</td>"
            f'<td class="prose">{_text(about.summary)}</td></tr>'
        )
    return Markup("\n".join(rows))


def as_json(figure: Figure) -> Markup:
    """For a script element, which nothing in it can close."""
    text = msgspec.json.encode(plotly(figure)).decode()
    return Markup(text.replace("<", r"\u003c").replace(">", r"\u003e").replace("&", r"\u0026"))


@cache
def _text(words: str) -> str:
    return str(escape(plain_text(words)))


@cache
def _row_heading(label: str, name: str, better: str | None) -> str:
    return f'<th scope="row">{_text(label)} <small>{unit(name)} {direction(better)}</small></th>'


def _quantity(value: float, unit: str) -> str:
    shown = number(value)
    return f'<span data-mg-dl="{value}">{shown}</span>' if unit == "mg/dL" else shown


def _interval(score: Score, unit: str) -> str:
    if score.low is None or score.high is None:
        return ""
    return f"{_quantity(score.low, unit)} to {_quantity(score.high, unit)}"
