"""The rules by which a measurement bears on a claim. Each gives a verdict, and its reason."""

from typing import Literal

from zoo_core import Score

Verdict = Literal[
    "reproduced",
    "smaller",
    "not found",
    "contradicted",
    "inconclusive",
    "differs",
    "not comparable",
]
Ruling = tuple[Verdict, str]
_CLOSE = 0.1


def on_a_figure(ours: Score, published: float, chance: float, sign: int) -> Ruling:
    """`sign` is 1 where higher is better, and −1 where lower is."""
    if abs(ours.value - published) <= _CLOSE * abs(published - chance):
        return "reproduced", "Within a tenth."
    if ours.low is not None and ours.high is not None and ours.low <= published <= ours.high:
        return "inconclusive", "Ours is not close, but our interval holds the source's."
    return "differs", f"Ours is {'better' if sign * (ours.value - published) > 0 else 'worse'}."


def on_a_bar(ours: float, bar: float, doing_nothing: float | None = None) -> Ruling:
    if ours < bar:
        return "contradicted", "It falls short of the bar."
    if doing_nothing is None:
        return "reproduced", "It clears the bar."
    if doing_nothing >= bar:
        return "inconclusive", f"It clears the bar, but so does doing nothing: {doing_nothing:.3g}."
    return "reproduced", f"It clears the bar, and doing nothing does not: {doing_nothing:.3g}."


def on_a_limit(ours: float, limit: float) -> Ruling:
    if ours <= (1 + _CLOSE) * limit:
        return "reproduced", "No more than a tenth over the limit."
    return "contradicted", "More than a tenth over the limit."


def on_an_advantage(gain: Score, claimed: float | None) -> Ruling:
    """`gain` has the paired interval, and is positive where the source's method is the better."""
    if gain.low is None or gain.high is None:
        return "not comparable", "These runs allow no paired test on this metric."
    if gain.low > 0 and claimed is not None and gain.value < claimed / 2:
        return "smaller", "Ahead by a paired test, but by less than half the claimed gain."
    if gain.low > 0:
        return "reproduced", "Ahead by a paired test."
    if gain.high < 0:
        return "contradicted", "Behind by a paired test."
    if claimed is None:
        return "inconclusive", "A tie, and the source gives no size for the gain."
    if gain.high < claimed / 2:
        return "not found", "A tie that rules out half the claimed gain."
    return "inconclusive", "The interval holds both no gain and half the claimed one."
