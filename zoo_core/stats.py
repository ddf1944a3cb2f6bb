"""The bootstrap behind every interval, arranged so that a metric is written once for all draws."""

from collections import Counter
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["Draws", "Sample"]

_Array = NDArray[Any]
_DRAWS = 1000
_ENOUGH_SUBJECTS = 5


@dataclass(frozen=True, kw_only=True)
class Sample:
    """The subject of each test case, and the block of their data (a day, say) that it comes from.

    Blocks are resampled, within each subject, when there are fewer than five subjects. Where
    there are `cohorts`, subjects are resampled within each.
    """

    labels: Sequence[str]  #: The subjects' labels. They are published, so they must not be names.
    subject: _Array  #: `(cases,)`: indices into `labels`.
    block: _Array  #: `(cases,)`: any integers.
    block_name: str = "days"  #: What a block is, for the note on an interval.
    cohorts: Sequence[str] = ()  #: In a pool, each label's cohort. A cohort's labels are adjacent.


class Draws:
    """Resamplings of the test cases. Each method returns one value for each draw.

    `values` has one number for each case, and NaN for a case that does not count.
    """

    def __init__(
        self,
        unit: _Array,
        owner: _Array,
        counts: _Array,
        description: str,
        cohorts: Sequence[str] = (),
        resampled: bool = True,
    ) -> None:
        self._resampled = resampled  # Whether the later draws are resamplings of the first.
        self._unit = unit  # (cases,): the subject or block of each case
        self._starts = np.flatnonzero(np.diff(owner, prepend=-1))  # each subject's first unit
        self._counts = counts.astype(float)  # (draws, units): how often each unit is drawn
        self._owner, self._cohorts = owner, list(cohorts)
        self._cohort = np.array(cohorts)[owner] if cohorts else np.zeros(len(owner))  # (units,)
        self.description = description

    @classmethod
    def bootstrap(cls, sample: Sample) -> Self:
        """The sample itself as draw 0, then 1,000 resamplings, the same for every model."""
        # NumPy guarantees this generator's stream for ever, and stored draws are paired by it.
        random = np.random.RandomState(0)
        subjects, unit = np.unique(sample.subject, return_inverse=True)
        if len(subjects) >= _ENOUGH_SUBJECTS:
            cohorts = Counter(
                sample.cohorts[number] if sample.cohorts else "" for number in subjects
            )
            owner, strata = subjects, np.array(list(cohorts.values()))
            name = f"subjects within {len(cohorts)} cohorts" if sample.cohorts else "subjects"
        else:
            pairs, unit = np.unique(np.c_[unit, sample.block], axis=0, return_inverse=True)
            owner, strata, name = pairs[:, 0], np.bincount(pairs[:, 0]), sample.block_name
        draws = _DRAWS if strata.max() > 1 else 0
        counts = np.hstack([random.multinomial(n, np.full(n, 1 / n), draws) for n in strata])
        counts = np.vstack([np.ones(len(owner)), counts])
        return cls(unit, owner, counts, f"{len(owner)} {name}", sample.cohorts)

    @classmethod
    def by_subject(cls, sample: Sample) -> Self:
        """One draw for each subject that has a case, holding that subject alone."""
        subjects, unit = np.unique(sample.subject, return_inverse=True)
        return cls(unit, subjects, np.eye(len(subjects)), "each subject", resampled=False)

    def by_cohort(self) -> dict[str, Self]:
        """The same draws, each holding one cohort alone. Nothing unless the sample is a pool."""
        return {
            name: type(self)(self._unit, self._owner, self._counts * (self._cohort == name), name)
            for name in dict.fromkeys(self._cohorts)
        }

    def counts(self, cases: ArrayLike) -> _Array:
        """How often the cases with these indices are drawn: (draws, cases)."""
        return self._counts[:, self._unit[np.asarray(cases)]]

    def sum(self, values: ArrayLike) -> _Array:
        """The sum over all cases."""
        return np.asarray(self._counts @ self._totals(values)[0])

    def mean(self, values: ArrayLike) -> _Array:
        """The mean over all cases."""
        sums, sizes = self._totals(values)
        return _ratio(self._counts @ sums, self._counts @ sizes)

    def subject_means(self, values: ArrayLike) -> _Array:
        """Each subject's own mean: (draws, subjects). Pass it on to `over_subjects`."""
        sums, sizes = self._totals(values)
        return _ratio(self._by_owner(self._counts * sums), self._by_owner(self._counts * sizes))

    def over_subjects(self, scores: _Array) -> _Array:
        """The mean of subjects' scores, given as (draws, subjects), in which all weigh the same.

        In a pool it is the mean over cohorts of that.
        """
        drawn = self._by_owner(self._counts) / self._by_owner(np.ones_like(self._counts))
        weights = np.where(np.isnan(scores), 0, drawn)
        members = np.equal.outer(self._cohort[self._starts], np.unique(self._cohort))
        means = _ratio(np.where(weights, scores * weights, 0) @ members, weights @ members)
        return _ratio(np.nansum(means, axis=1), np.sum(~np.isnan(means), axis=1))

    def median(self, values: ArrayLike) -> _Array:
        """The median over all cases."""
        numbers = np.asarray(values, dtype=float)
        order = np.argsort(numbers)[: np.count_nonzero(~np.isnan(numbers))]
        if not len(order):
            return np.full(len(self._counts), np.nan)
        # The sorted cases are cut into runs of about √n. A draw's totals for each run show which
        # run holds its middle case, and only that run is searched.
        run = int(np.sqrt(len(order))) + 1
        unit = self._unit[order]
        tally = np.zeros((self._counts.shape[1], run + 1))
        np.add.at(tally, (unit, np.arange(len(order)) // run + 1), 1)
        before = np.cumsum(self._counts @ tally, axis=1)
        total = before[:, -1:]
        middles = []
        for position in ((total + 1) // 2, total // 2 + 1):
            found = np.maximum((before < position).sum(axis=1, keepdims=True) - 1, 0)
            cases = np.minimum(found * run + np.arange(run), len(order) - 1)
            weights = np.take_along_axis(self._counts, unit[cases], axis=1)
            reached = np.take_along_axis(before, found, axis=1) + weights.cumsum(axis=1)
            first = (reached >= position).argmax(axis=1, keepdims=True)
            middles.append(numbers[order[np.take_along_axis(cases, first, axis=1)]])
        return np.where(total > 0, np.mean(middles, axis=0), np.nan)[:, 0]

    def auroc(self, scores: _Array, labels: _Array, cases: Any = slice(None)) -> _Array:
        """The chance that an event scores more than another case. Ties count half.

        `scores` and `labels` are those of the `cases` with these indices, by default all.
        """
        units, unit = np.unique(self._unit[cases], return_inverse=True)
        ascending = np.flatnonzero(labels)[np.argsort(scores[labels])]
        events, event_unit = scores[ascending], unit[ascending]
        non_events = np.flatnonzero(~labels)[np.lexsort((scores[~labels], unit[~labels]))]
        sizes = np.bincount(unit[non_events], minlength=len(units))
        wins = np.zeros((len(units), len(units)))  # [i, j]: j's events that outscore i's non-events
        for row, own in zip(wins, np.split(scores[non_events], sizes.cumsum()), strict=False):
            beaten = (own.searchsorted(events, "left") + own.searchsorted(events, "right")) / 2
            row += np.bincount(event_unit, beaten, len(units))
        counts = self._counts[:, units]
        pairs = (counts @ np.bincount(event_unit, minlength=len(units))) * (counts @ sizes)
        return _ratio(np.sum(counts @ wins * counts, axis=1), pairs)

    def linearised(self, statistic: Callable[[Self], _Array]) -> _Array:
        """A statistic of pairs of cases, such as AUROC, whose draws come from the jackknife.

        Drawing a subject twice would turn pairs between subjects into pairs within one, and shift
        every draw. So a subject adds their influence instead, as often as they are drawn. Draws
        stay paired between models, and are centred on the statistic itself.
        """
        if not self._resampled or len(self._counts) == 1:
            return statistic(self)
        whole, present = self._counts[0], np.flatnonzero(self._counts[0])
        left_out = copy(self)
        left_out._counts = np.vstack([whole, whole * (np.arange(len(whole)) != present[:, None])])
        value, *others = statistic(left_out)
        influence = np.nan_to_num(value - np.array(others))
        return np.asarray(value + (self._counts - whole)[:, present] @ influence)

    def apply(self, statistic: Callable[[_Array], float]) -> _Array:
        """Any other statistic, as a function of the cases' weights. It is called for each draw."""
        return np.array([statistic(counts[self._unit]) for counts in self._counts])

    def _totals(self, values: ArrayLike) -> tuple[_Array, _Array]:
        numbers = np.asarray(values, dtype=float)
        counted = ~np.isnan(numbers)
        sums = np.bincount(self._unit, np.where(counted, numbers, 0))
        return sums, np.bincount(self._unit, counted)

    def _by_owner(self, per_unit: _Array) -> _Array:
        return np.add.reduceat(per_unit, self._starts, axis=1)


def _ratio(numerator: _Array, denominator: _Array) -> _Array:
    return numerator / np.where(denominator == 0, np.nan, denominator)
