"""The metrics of `low-alert`. Lows and days are counted over all subjects together."""

from functools import partial

import numpy as np

from zoo_core.stats import Draws
from zoo_tasks.low_alert._alerts import Alerts
from zoo_tasks.low_alert._periods import Values


def _warned(alerts: Alerts, draws: Draws, false_a_day: int) -> Values:
    counts = draws.counts(alerts.sweep.first).astype(np.float32)
    allowed = (
        counts @ alerts.sweep.daily_false <= false_a_day * draws.sum(alerts.days)[:, None] + 1e-9
    )
    best = (counts @ alerts.sweep.daily_warned).max(axis=1, where=allowed, initial=0)
    return _ratio(best, draws.sum(alerts.onsets))


warned, warned_at_2 = (partial(_warned, false_a_day=rate) for rate in (1, 2))


def warned_in_use(alerts: Alerts, draws: Draws) -> Values | None:
    if np.isnan(alerts.threshold):
        return None
    return _ratio(draws.sum(~np.isnan(alerts.warning_minutes)), draws.sum(alerts.onsets))


def false_alerts_per_day(alerts: Alerts, draws: Draws) -> Values | None:
    if np.isnan(alerts.threshold):
        return None
    return _ratio(draws.sum(alerts.false), draws.sum(alerts.days))


def lead_time(alerts: Alerts, draws: Draws) -> Values:
    return draws.median(alerts.warning_minutes)


def _ratio(part: Values, whole: Values) -> Values:
    return part / np.where(whole > 0, whole, np.nan)
