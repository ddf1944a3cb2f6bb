"""Bradycardia warning by kernel density (Das 2022, chapter 4), and its baselines."""

from functools import partial

from zoo_core import CommandSpec, DatasetSpec, MainClaim, ModelSpec, Published, hookimpl

__all__: list[str] = []

_spec = partial(ModelSpec, manual="methods/bradycardia")
_CITATION = (
    "Das (2022), Machine Learning Methods for Prediction of Physical System Behavior, chapter 4"
)
# The means over the ten infants of table 4.2.
_EVERY_SECOND = (
    "00 03 06 08 100 102 104 11 111 113 115 117 119 120 122 15 17 19 200 202 204 "
    "206 208 22 24 26 30 33 35 38 42 44 47 49 53 55 58 62 65 69 71 74"
)
_TUNED_ON = {"ltafdb": _EVERY_SECOND.split()}
_EPE = {"epe_01": 0.942, "epe_02": 0.841, "epe_03": 0.411, "epe_04": 0.290, "epe_05": 0.101}


@hookimpl
def zoo_models() -> list[ModelSpec]:
    return [
        _spec(
            name="no-alarm",
            kind="alarm",
            factory="zoo_bradycardia._plain:NoAlarm",
            summary="The same score for every beat, and never an alarm.",
        ),
        _spec(
            name="heart-rate-threshold",
            kind="alarm",
            baseline_for={"brady-warning": 0},
            factory="zoo_bradycardia._plain:HeartRateThreshold",
            summary="A beat is flagged if it comes later than the limit for bradycardia.",
        ),
        _spec(
            name="interval-statistics",
            kind="alarm",
            baseline_for={"brady-warning": 1},
            factory="zoo_bradycardia._plain:IntervalStatistics",
            summary="How near the recent intervals come to that limit, by their mean and spread.",
        ),
        _spec(
            name="point-process",
            kind="alarm",
            factory="zoo_bradycardia._plain:PointProcess",
            summary="The chance of two slow intervals, if they are lognormal with a moving mean "
            "and variance.",
        ),
        _spec(
            name="rhythm-net",
            weights="zoo_bradycardia:rhythm-net.safetensors",
            in_house=True,
            kind="alarm",
            factory="zoo_bradycardia._rhythm:RhythmNet",
            summary="A small network on the record's recent rhythm and slow beats, learnt from "
            "other people.",
            tuned_on=_TUNED_ON,
        ),
        _spec(
            name="kde",
            kind="alarm",
            factory="zoo_bradycardia._kde:IntervalDensity",
            summary="A beat is flagged if its interval and amplitude are rare, by the density of "
            "the first five minutes and a threshold that follows the record.",
            citation=f"After {_CITATION}",
            tuned_on=_TUNED_ON,
        ),
        _spec(
            name="kde-paper",
            kind="alarm",
            factory="zoo_bradycardia._kde:PaperDensity",
            summary="The same on a beat's time and amplitude, so every late beat is flagged.",
            citation=_CITATION,
        ),
    ]


@hookimpl
def zoo_datasets() -> list[DatasetSpec]:
    return [
        DatasetSpec(
            name="sim-preterm",
            kind="ecg",
            default_for={"brady-warning": 9},
            factory="zoo_bradycardia._preterm:simulate",
            summary="Three hours of the beats of ten invented preterm infants. Signs are planted "
            "before some of their episodes.",
            origin="simulated",
        )
    ]


@hookimpl
def zoo_commands() -> list[CommandSpec]:
    quoted = partial(Published, task="onset-test", dataset="pics")
    return [
        CommandSpec(
            name="onset-test",
            section="Run a benchmark",
            factory="zoo_bradycardia._onsets:command",
            summary="Test Das's density as he did, fitted just before each known onset.",
            citation=_CITATION,
            published=[
                quoted(metric="slow_beats_flagged", value=90, at_least=True),
                *(quoted(metric=metric, value=value) for metric, value in _EPE.items()),
            ],
            units={"slow_beats_flagged": "%"},
            main_claims=[
                MainClaim(
                    sentence="A density of normal beats flags 90 % of an infant's slow ones.",
                    metric="slow_beats_flagged",
                    would_need="his ten preterm infants: `zoo onset-test --dataset pics`.",
                    departure="Here doing nothing means the same test where no episode comes.",
                )
            ],
        )
    ]
