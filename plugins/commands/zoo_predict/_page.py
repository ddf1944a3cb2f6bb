"""A prediction as a page: warnings, the answer in a sentence, the chart, and the limits."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from zoo_core import Analysis, Axis, Card, Data, Figure, Finding, Series
from zoo_predict import _words as words
from zoo_predict._forecast import Forecast, cells
from zoo_tasks.glucose import SLOT, range_guides

_MOST_SUBJECTS = 24
_PAST_SLOTS = 36
NOT_A_DEVICE = "Research software, not a medical device: do not base treatment on it."


def provenance(card: Card | None, brief: bool = False) -> str:
    if card is None:
        return ""
    simulated = ", which is simulated" if card.simulated else ""
    credit = f" ({card.credit}; {card.licence})" if card.credit else ""
    if brief and len(credit) > 200:
        credit = " (--json has the credits of its cohorts)"
    return f"Model: {card.model}, trained on {card.dataset}{simulated}{credit}."


def limits(forecasts: Sequence[Forecast]) -> Iterator[str]:
    if any(forecast.band is not None for forecast in forecasts):
        yield (
            f"A band above {words.low_limit(forecasts[0].unit)} does not rule out a low. About one "
            "reading in twenty falls below the band, and more when glucose is falling."
        )
    if any(forecast.follows_fall for forecast in forecasts):
        yield "The model was calmer than the fall, so the fall is carried on for half an hour."
    if any({"Low", "High"} & {*row} for forecast in forecasts for row in cells(forecast)):
        yield "Low and High stand for the sensor's limits. Glucose can go beyond them."
    if forecasts and not any(forecast.reads_insulin for forecast in forecasts):
        yield "This model reads no insulin: no dose, however large, changes its forecast."


def page(
    card: Card | None,
    source: Data,
    forecasts: Sequence[Forecast],
    warnings: Mapping[str, str],
    refused: Sequence[str],
) -> Analysis:
    shown, several = forecasts[:_MOST_SUBJECTS], len(forecasts) + len(refused) > 1

    def labelled(subject: str, text: str | None) -> str:
        return f"{subject}: {text}" if text and several else text or ""

    def answer(unit: str) -> str:
        said = "\n".join(labelled(made.subject, made.sentence(unit)) for made in shown)
        return said or "There is no forecast."

    notes = [labelled(made.subject, made.caution) for made in shown]
    notes += ["This page does not update. It says nothing about any later time."]
    analysis = Analysis.of(
        source,
        name="forecast",
        question="Where is glucose heading?",
        warnings=[labelled(subject, warning) for subject, warning in warnings.items()],
        answer=answer("mg/dL"),
        answer_in_mmol=answer("mmol/L"),
        unit=source.dataset.recordings[0].unit,
        latest_only=True,
        personal="The latest forecast, with hours of dated readings and recent doses.",
        notes=[*filter(None, notes), *refused],
        figures=list(map(_figure, shown)),
        limits=[
            *limits(shown),
            "It does not know of any meal, dose or exercise that is yet to come.",
            "Any recovery from a low assumes treatment: the model learnt from people who treated "
            "theirs.",
            NOT_A_DEVICE,
        ],
        tables=[_table(made) for made in shown if not made.withheld],
    )
    return replace(analysis, credit=" ".join(filter(None, [analysis.credit, provenance(card)])))


def _table(forecast: Forecast) -> Finding:
    caption = [forecast.outlook or ""]
    if forecast.low_chance is not None:
        chance, limit = words.percent(forecast.low_chance[-1]), words.low_limit(forecast.unit)
        caption.insert(0, f"The chance of going under {limit} by the end is {chance}.")
    labels = ["If the fall goes on" if forecast.follows_fall else "Forecast"]
    labels += ["Band from", "Band to", "Reading"]
    steps = cells(forecast)
    filled = [at for at in range(len(labels)) if any(row[at] is not None for row in steps)]
    return Finding(
        title=f"{forecast.subject}, step by step",
        caption=" ".join(caption),
        columns=[Axis("Time"), *(Axis(labels[at], "mg/dL") for at in filled)],
        rows=[
            [str(forecast.origin + step * SLOT)[11:16], *(row[at] for at in filled)]
            for step, row in enumerate(steps, start=1)
        ],
    )


def _figure(forecast: Forecast) -> Figure:
    readings, last = np.append(forecast.past[-_PAST_SLOTS:], forecast.readings), forecast.past[-1]
    slots = np.arange(1 - _PAST_SLOTS, len(forecast.glucose) + 1)
    ahead = range(len(forecast.glucose) + 1)
    series = [Series.of("Reading", "points", slots, readings)]
    if not forecast.withheld:
        name = "If the fall goes on" if forecast.follows_fall else "Forecast"
        series.append(Series.of(name, "line", ahead, [last, *forecast.glucose]))
    if forecast.band is not None:
        series.append(
            Series.of("90 % band", "band", ahead, *np.vstack([[last] * 2, forecast.band]).T)
        )
    return Figure(
        title=f"{forecast.subject}, from {words.clock(forecast.origin)}",
        caption="The dotted lines mark the usual range. Low and High are drawn at the sensor's "
        "limits.",
        x=Axis("Time", clock=True),
        y=Axis("Glucose", "mg/dL"),
        series=[
            replace(drawn, x=[str(forecast.origin + int(slot or 0) * SLOT) for slot in drawn.x])
            for drawn in (*series, *range_guides(slots[0], slots[-1]))
        ],
        trace=True,
    )
