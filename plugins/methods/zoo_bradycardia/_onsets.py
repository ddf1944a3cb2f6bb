"""`zoo onset-test`: Das's own experiment (section 4.4.2), and the control that it lacks."""

from collections.abc import Iterator
from typing import Any

import click
import numpy as np

from zoo_bradycardia._kde import Array, Density
from zoo_core import Analysis, Axis, Data, Finding, InputError, load_data, plain_text
from zoo_core.options import data_options
from zoo_tasks.alarm import INFANT_SLOW_S, HeartRecord

_BEFORE_S, _AFTER_S = 300, 120
_FEWEST_BEATS = 100  # for a threshold at the smallest probability
_FALSE_ALARMS = (0.01, 0.02, 0.03, 0.04, 0.05)


def flagged(record: HeartRecord, moment_s: float, slow: bool) -> Array | None:
    """The share of the slow, or else the ordinary, beats of the next two minutes that lie outside
    the density of the last five, at each probability of false alarm. None with too few beats."""
    beats = record.beats
    tuples, since = np.column_stack([beats.time_s, beats.amplitude_mv]), beats.time_s - moment_s
    is_slow, is_ordinary = beats.interval_s > record.slow_s, beats.interval_s <= record.slow_s
    before = is_ordinary & (since > -_BEFORE_S) & (since <= 0)
    after = (is_slow if slow else is_ordinary) & (since > 0) & (since <= _AFTER_S)
    if before.sum() < _FEWEST_BEATS or not after.any():
        return None
    density = Density(tuples[before])
    thresholds = [density.log_threshold(probability) for probability in _FALSE_ALARMS]
    return np.asarray(np.mean(density.log_at(tuples[after])[:, None] < thresholds, axis=0))


def _quiet_moments(record: HeartRecord) -> Array:
    """As many as it has episodes, spread over the times with none in the seven minutes around."""
    moments = np.arange(_BEFORE_S, record.duration_s - _AFTER_S, 60)
    onsets, ends = record.episodes.T
    quiet = moments[
        onsets.searchsorted(moments + _AFTER_S) == np.sort(ends).searchsorted(moments - _BEFORE_S)
    ]
    spread = np.linspace(0, len(quiet) - 1, min(len(quiet), len(onsets)))
    return np.asarray(quiet[spread.astype(int)])


def _by_record(records: list[HeartRecord], slow: bool) -> Iterator[Array]:
    for record in records:
        moments = record.episodes[:, 0] if slow else _quiet_moments(record)
        shares = (flagged(record, moment, slow) for moment in moments)
        if tested := [each for each in shares if each is not None]:
            yield np.mean(tested, axis=0)


def onset_test(source: Data) -> Analysis:
    """Each share is a mean over a record's segments, and then over records, as in table 4.2."""
    records = source.dataset.records
    if not any(np.ptp(record.beats.amplitude_mv) for record in records if len(record.beats)):
        raise InputError(f"The density needs amplitudes, which {source.spec.name} lacks.")
    shares = [list(_by_record(records, slow)) for slow in (True, False)]
    if not all(shares):
        raise InputError(
            f"The test needs a bradycardia, and seven minutes without one, in {source.facts.size}."
        )
    slow, ordinary = (100 * np.mean(each, axis=0) for each in shares)
    measures = {f"epe_0{n}": float(1 - share / 100) for n, share in enumerate(slow, 1)}
    measures |= {"slow_beats_flagged": slow[-1], "slow_beats_flagged_baseline": ordinary[-1]}
    of_infants = all(record.slow_s == INFANT_SLOW_S for record in records)
    return Analysis.of(
        source,
        name="onset-test",
        question="Does a density of normal beats tell a bradycardia from what else may follow?",
        answer=f"Fitted to the five minutes before an onset, it flags {slow[-1]:.1f} % of the slow "
        f"beats after it. Fitted where no episode comes, it flags {ordinary[-1]:.1f} % of the "
        "ordinary beats.",
        limits=["It is told when each episode begins, so this is no test of a warning."],
        figures=[],
        tables=[
            Finding(
                title="Beats flagged",
                caption="In the two minutes after the fit. Das's estimated predictive error is the "
                "share of slow beats that are not flagged.",
                columns=[
                    Axis("Probability of false alarm"),
                    Axis("Slow, after an onset", "%"),
                    Axis("Ordinary, with no onset", "%"),
                ],
                rows=[
                    [f"{probability:g}", float(after_onset), float(with_none)]
                    for probability, after_onset, with_none in zip(
                        _FALSE_ALARMS, slow, ordinary, strict=True
                    )
                ],
            )
        ],
        measures={name: float(value) for name, value in measures.items()} if of_infants else {},
    )


@click.command()
@data_options
@click.option("--out", default="zoo-output", metavar="DIR", show_default=True, help="For the page.")
def command(out: str, **data: Any) -> None:
    """Test Das's density as he did, fitted just before each known onset (Das 2022)."""
    found = onset_test(load_data("brady-warning", **data))
    click.echo(plain_text(f"{found.answer}\nPage: {found.publish(out)[0].absolute()}"))
