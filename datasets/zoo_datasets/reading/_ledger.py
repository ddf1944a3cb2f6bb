"""Accounts for every row of a document: each is taken into a channel, or left out for a cause."""

import re
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from zoo_core import InputError, plain_line
from zoo_datasets.reading import _numbers
from zoo_datasets.reading._document import Document
from zoo_datasets.reading._grid import PLAUSIBLE_MG_DL, Events
from zoo_datasets.reading._log import Log
from zoo_datasets.reading._text import fold
from zoo_datasets.reading._times import join, parse_times
from zoo_datasets.reading._words import CODES, UNITS, says, words
from zoo_tasks.glucose import MG_DL_PER_MMOL_L, SENSOR_RANGE_MG_DL, SLOT, SLOT_MINUTES

Rows = NDArray[np.intp]
Values = NDArray[np.float64]
Flags = NDArray[np.bool_]
_COPIED_WITHIN = np.timedelta64(90, "s")
UNUSED = "no reading, dose or meal in the row"
_MOSTLY_READABLE = 0.8
_LONGEST_DOSE_MIN, LONGEST_EXTENSION_MIN = 24 * 60, 8 * 60
_MINUTES_PER = {r"milli|[ _(]ms\b": 1 / 60_000, r"sec|\(s\)": 1 / 60, "min": 1, r"hour|\(h\)": 60}
_ZERO_IS_NOTHING = (
    "bolus",
    "insulin",
    "bolus_unknown",
    "automatic_bolus",
    "long_insulin",
    "carbs",
    "wizard_carbs",
    "steps_taken",
    "active_minutes",
    "censored",
    "held_out",
)


class Ledger:
    """`when` has a cell for each row, and `clock` too if the time of day stands apart.

    With `utc_offset_minutes`, which may be NaN, times that name no zone are UTC.
    """

    def __init__(
        self,
        document: Document,
        when: "pd.Series[str]",
        clock: "pd.Series[str] | None" = None,
        *,
        date_order: str | None = None,
        utc_offset_minutes: "pd.Series[str] | None" = None,
    ) -> None:
        self._document = document
        self._when = when if clock is None else join(when, clock)
        order = date_order or document.options.date_order
        self.times, self._offsets_s = parse_times(self._when, order, document.warnings)
        if utc_offset_minutes is not None:
            self._offsets_s = 60 * self.numbers(utc_offset_minutes)
        self._taken: list[tuple[str, Rows, Events]] = []
        self._has_reading = np.zeros(len(when), dtype=bool)
        self._unit: str | None = None
        self._causes = [UNUSED]
        self._fate = np.zeros(len(when), dtype=np.int16)  # an index into the causes; −1 if taken

    def numbers(self, cells: "pd.Series[str]") -> Values:
        """Cells as numbers, with NaN for the rest."""
        return _parsed(cells, _each_number)[0]

    def minutes(self, cells: "pd.Series[str]", heading: str = "min") -> Values:
        """Durations as H:MM or H:MM:SS, or as numbers in the heading's unit. NaN for the rest."""
        clocks = cells.str.replace(r"^(\d+:\d+)$", r"\1:00", regex=True).where(says(cells, ":"))
        seconds = pd.to_timedelta(clocks, errors="coerce").dt.total_seconds().to_numpy()
        each = next((n for unit, n in _MINUTES_PER.items() if re.search(unit, heading)), np.nan)
        return np.where(np.isnan(seconds), each * self.numbers(cells), seconds / 60)

    def total(self, *parts: "pd.Series[str]") -> Values:
        """The sum of some columns, where a blank is nothing and an unreadable cell makes it NaN."""
        parsed = (_parsed(cells, _each_number) for cells in parts)
        return np.asarray(
            np.sum([np.where(filled, values, 0) for values, filled in parsed], axis=0)
        )

    def take(self, channel: str, cells: "pd.Series[str]", where: ArrayLike = True) -> None:
        """Take the cells that are not blank, in the rows `where`, into a channel.

        Beside `zoo_tasks.glucose.CHANNELS` there is "basal_rate", in U/h. A temporary basal has
        "temp_minutes", and "temp_rate" or "temp_percent" of the scheduled rate. "suspended" is 1
        when a pump stops and 0 when it resumes. "held_out" marks readings that are for testing.
        "insulin" is a pen's dose of no stated kind.
        """
        values, filled = _parsed(
            cells, _numbers.counts if channel == "steps_taken" else _each_number
        )
        self.take_values(channel, values, filled & np.asarray(where))

    def take_values(
        self,
        channel: str,
        values: ArrayLike,
        where: ArrayLike,
        times: NDArray[np.datetime64] | None = None,
    ) -> None:
        """The same for numbers that a reader has worked out, at the rows' own times or others."""
        numbers = np.broadcast_to(np.asarray(values, dtype=float), self._fate.shape)
        rows = np.flatnonzero(np.broadcast_to(where, self._fate.shape))
        if channel in _ZERO_IS_NOTHING:
            rows = rows[numbers[rows] != 0]
        if channel == "glucose":
            self._has_reading[rows] = numbers[rows] >= PLAUSIBLE_MG_DL[0]
        self._fate[rows] = -1
        moments = self.times if times is None else times
        self._taken.append((channel, rows, Events(moments[rows], numbers[rows])))

    def take_extended(
        self,
        channel: str,
        amounts: Values,
        minutes: Values,
        where: ArrayLike,
        times: NDArray[np.datetime64] | None = None,
    ) -> None:
        """Take amounts that are given evenly over some minutes, as a piece every five."""
        pieces = np.ceil(np.nan_to_num(minutes).clip(1, _LONGEST_DOSE_MIN) / SLOT_MINUTES)
        chosen = np.asarray(where) & ((amounts != 0) | (channel not in _ZERO_IS_NOTHING))
        rows = np.repeat(np.flatnonzero(chosen), pieces[chosen].astype(int))
        later = (np.arange(len(rows)) - np.searchsorted(rows, rows)) * SLOT
        starts = self.times if times is None else times
        self._fate[rows] = -1
        self._taken.append((channel, rows, Events(starts[rows] + later, (amounts / pieces)[rows])))

    def take_extended_bolus(
        self, units: Values, minutes: Values, times: NDArray[np.datetime64] | None = None
    ) -> None:
        """Take the extended parts of boluses. One whose `minutes` are NaN makes the log unknown."""
        self.take_extended("bolus", units, minutes, (units > 0) & (minutes >= 0), times)
        untimed = (units > 0) & np.isnan(minutes)
        longest = np.full(len(units), LONGEST_EXTENSION_MIN)
        self.take_values("untimed", units, untimed)
        self.take_extended("bolus_unknown", units, longest, untimed)

    def take_basal(self, u_per_h: ArrayLike, minutes: ArrayLike, where: ArrayLike) -> None:
        """Take rates that each last some minutes, or until the next."""
        self.take_values("temp_minutes", minutes, where)
        self.take_values("temp_rate", u_per_h, where)

    def take_correction_factor(self, cells: "pd.Series[str]", unit: str) -> None:
        """Take a pump's setting of how far a unit lowers glucose. `unit` may be a heading."""
        values = self.numbers(cells)
        rows = np.flatnonzero(values > 0)
        factors = _numbers.correction_factors(values[rows], unit)
        self._taken.append(("correction_factor", rows, Events(self.times[rows], factors)))

    def take_glucose(
        self,
        cells: "pd.Series[str]",
        heading: str,
        where: ArrayLike = True,
        units: "pd.Series[str] | None" = None,
    ) -> None:
        """Take readings, in the unit of their row, heading or values. Low is 40 and High 400."""
        values, filled = _parsed(cells, _each_number)
        limits = _parsed(cells, _each_limit)[0]
        values = np.where(np.isnan(limits), values, np.nan)
        rows, censored = filled & np.asarray(where), ~np.isnan(limits)
        self._require_readable("glucose values", cells, rows, censored | ~np.isnan(values))
        self._require_readable("times", self._when, rows, ~np.isnat(self.times))
        given = self._document.options.named_unit
        factor, remaining = np.ones(len(rows)), rows.copy()
        for unit, pattern in UNITS.items():
            if units is not None and (stated := remaining & says(units, pattern)).any():
                factor[stated] = _numbers.mg_dl_per_unit(values[stated], unit.lower(), given)
                remaining &= ~stated
        remaining &= ~np.isnat(self.times)  # A row of totals says nothing of the unit.
        factor[remaining] = _numbers.mg_dl_per_unit(values[remaining], heading, given)
        self.take_values("glucose", np.where(censored, limits, values * factor), rows)
        self.take_values("censored", 1, rows & censored)
        if rows.any():
            self._unit = "mmol/L" if np.median(factor[rows]) == MG_DL_PER_MMOL_L else "mg/dL"

    def without_copies(self, amounts: Values, where: ArrayLike, sources: "pd.Series[str]") -> Flags:
        """The rows `where`, less those whose amount another app logged within a minute or so."""
        kept, source = np.array(np.broadcast_to(where, len(amounts))), pd.factorize(sources)[0]
        rows = np.flatnonzero(kept & (amounts > 0) & ~np.isnat(self.times))
        rows = rows[np.lexsort((self.times[rows], amounts[rows].round(2)))]
        close = (np.diff(amounts[rows].round(2)) == 0) & (
            np.diff(self.times[rows]) <= _COPIED_WITHIN
        )
        # Of the entries that are close together, those of one app alone are kept.
        firsts = np.flatnonzero(np.append(True, ~close))[: len(rows)]
        first = np.repeat(firsts, np.diff(firsts, append=len(rows)))
        kept[copies := rows[source[rows] != source[rows[first]]]] = False
        self.leave_out(
            "the same dose or meal from another app", np.isin(np.arange(len(kept)), copies)
        )
        return kept

    def leave_out(self, cause: str, where: ArrayLike) -> None:
        """Give the cause for rows from which nothing is taken. It is published: quote no cell."""
        self._fate[np.asarray(where) & (self._fate == 0)] = len(self._causes)
        self._causes.append(cause)

    def log(self, subject: str | None = None, export: str | None = None) -> Log:
        """Everything, as one person's."""
        [log] = self._logs(np.zeros(len(self._fate), dtype=np.intp), 1)
        log.subject, log.export = subject, export
        return log

    def logs(self, subjects: "pd.Series[str]") -> list[Log]:
        """A log for each distinct cell of `subjects`."""
        # A row of totals or units has no time, and its first cell names nobody.
        named = subjects[~np.isnat(self.times)]
        if len(named) < len(subjects):
            subjects = subjects.where(
                subjects.isin(named.unique()), named.min() if len(named) else ""
            )
        owner, names = pd.factorize(subjects)
        logs = list(self._logs(owner, len(names)))
        for log, name in zip(logs, names, strict=True):
            log.subject = name
        return logs

    def _logs(self, owner: Rows, count: int) -> Iterator[Log]:
        logs = [Log(utc=self._offsets_s is not None, unit=self._unit) for _ in range(count)]
        # The rows without a reading show whether a file goes on after its last one.
        others = np.flatnonzero(~self._has_reading)
        taken = [
            *self._taken,
            ("silence", others, Events(self.times[others], np.ones(len(others)))),
        ]
        if self._offsets_s is not None:
            rows = np.flatnonzero(~np.isnan(self._offsets_s) & ~np.isnat(self.times))
            taken.append(("utc_offset", rows, Events(self.times[rows], self._offsets_s[rows])))
        for channel, rows, events in taken:
            order = np.argsort(owner[rows], kind="stable")
            ends = np.cumsum(np.bincount(owner[rows], minlength=count))
            for log, part in zip(logs, np.split(order, ends[:-1]), strict=True):
                if len(part):
                    log.events[channel] = Events.joined(
                        [log.events.get(channel), events.only(part)]
                    )
                    log.rows.setdefault(channel, []).append(rows[part])
        for number, cause in enumerate(self._causes):
            rows_each = np.bincount(owner[self._fate == number], minlength=count)
            for log, rows_left in zip(logs, rows_each.tolist(), strict=True):
                log.left_out[cause] += rows_left
        return iter(logs)

    def _require_readable(
        self,
        what: str,
        cells: "pd.Series[str]",
        rows: NDArray[np.bool_],
        readable: NDArray[np.bool_],
    ) -> None:
        bad = np.flatnonzero(rows & ~readable)
        if len(bad) > (1 - _MOSTLY_READABLE) * rows.sum() and (
            len(bad) > 3 or len(bad) == rows.sum()
        ):
            raise InputError(
                f"{len(bad):,} of its {rows.sum():,} {what} cannot be read, such as "
                f"'{plain_line(cells.iloc[bad[0]][:40])}'. A reading needs a date, a time of "
                "day and a number."
            )


def _parsed(
    cells: "pd.Series[str]", parse: Callable[[list[str]], list[float]]
) -> tuple[Values, NDArray[np.bool_]]:
    """The cells' values, and which are not blank. Each distinct cell is parsed once."""
    which, distinct = pd.factorize(cells)
    texts = [text.lower() if text.isascii() else fold(text) for text in distinct.tolist()]
    filled = np.array([not _numbers.NOTHING.fullmatch(text) for text in texts], dtype=bool)
    return np.array(parse(texts), dtype=float)[which], filled[which]


def _each_number(texts: list[str]) -> list[float]:
    return list(map(_numbers.number, texts))


def _each_limit(texts: list[str]) -> list[float]:
    """The limit of the sensor's range for a word, sign or code that stands for it, else NaN."""
    limits, numbers = np.full(len(texts), np.nan), _each_number(texts)
    for side, sign, limit in zip(("low", "high"), "<>", SENSOR_RANGE_MG_DL, strict=True):
        beside = rf"{words('level', 'mg_dl', 'mmol_l')}\S*|[\d.,]+"
        phrase = re.compile(rf"{sign}.*|(({beside}) (de )?)*{words(side)}\.?( ({beside}))*")
        limits[np.isin(numbers, CODES[side]) | [bool(phrase.fullmatch(t)) for t in texts]] = limit
    return list(limits)
