"""A prediction as a page, and the sentences that go with it everywhere."""

from collections.abc import Sequence

import numpy as np

from zoo_core import Analysis, Axis, Card, Data, Figure, Finding, Series
from zoo_predict._forecast import Forecast, percent, rows
from zoo_tasks.glucose import SLOT_MINUTES, range_guides

_MOST_SUBJECTS = 24


def provenance(card: Card, brief: bool = False) -> str:
    simulated = ", which is simulated" if card.simulated else ""
    credit = f" ({card.credit}; {card.licence})" if card.credit else ""
    if brief and len(credit) > 200:
        credit = " (--json has the credits of its cohorts)"
    return (
        f"Model: {card.model}, trained on {card.dataset}{simulated}{credit}. Research software, "
        "not a medical device: do not base treatment on it."
    )


def page(card: Card, source: Data, forecasts: Sequence[Forecast]) -> Analysis:
    shown = forecasts[:_MOST_SUBJECTS]
    columns = [Axis(label, "mg/dL") for label in ("Forecast", "5 %", "95 %", "Reading")]
    warnings = [
        f"{forecast.subject}: {forecast.warning}" for forecast in forecasts if forecast.warning
    ]
    return Analysis.of(
        source,
        name="forecast",
        question="Where is glucose heading?",
        answer=" ".join([*warnings, provenance(card)]),
        figures=list(map(_figure, shown)),
        tables=[
            Finding(
                title=forecast.subject,
                caption=f"From the reading at {forecast.origin}{_in_words(forecast)}. "
                f"{forecast.outlook or ''}",
                columns=[Axis("Ahead"), *columns],
                rows=[
                    [f"{SLOT_MINUTES * step} min", *row[:3], forecast.word(step) or row[3]]
                    for step, row in enumerate(rows(forecast), start=1)
                ],
            )
            for forecast in shown
        ],
    )


def _in_words(forecast: Forecast) -> str:
    said = f", which was {forecast.word(0)}" if forecast.word(0) else ""
    if forecast.low_chance is not None:
        said += f". The chance of going under 70 by the end is {percent(forecast.low_chance[-1])}"
    return said


def _figure(forecast: Forecast) -> Figure:
    readings = np.append(forecast.past[-36:], forecast.readings)
    ahead, last = [0, *forecast.minutes], forecast.past[-1]
    minutes = SLOT_MINUTES * np.arange(-35, len(ahead))
    series = [
        Series.of("Reading", "points", minutes, readings),
        Series.of("Forecast", "line", ahead, [last, *forecast.glucose]),
    ]
    if forecast.band is not None:
        series.append(
            Series.of("90 % band", "band", ahead, *np.vstack([[last] * 2, forecast.band]).T)
        )
    return Figure(
        title=f"{forecast.subject}, from {forecast.origin}",
        caption="It uses nothing later than minute 0. Low is drawn at 40, and High at 400.",
        x=Axis("Time", "min"),
        y=Axis("Glucose", "mg/dL"),
        series=[*series, *range_guides(minutes[0], minutes[-1])],
        trace=True,
    )
