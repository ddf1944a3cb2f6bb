"""Data-derived motifs (section 3.3.1): words in a SAX alphabet, chosen by description length."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np
from msgspec import Meta
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtri

from zoo_core import State
from zoo_motifs._counting import Array, MotifModel, random_contexts
from zoo_motifs._hmm import HiddenMarkov
from zoo_motifs._matching import ALPHABET, Words, fresh

_LENGTHS = (4, 6, 8, 12)  # in symbols: 40 minutes to two hours
_QUARTER_HOUR = 3  # slots
_FLAT_MG_DL = 2
_SHARP_RISE_MG_DL, _MEAL_QUARTERS = 30, (2, 6)  # in half an hour; quarter hours before and after
_MARKS = np.linspace(0, 1, 2 * ALPHABET + 1)[1:-1]  # the middles of the symbols, and the cuts
_PLACES = ndtri(_MARKS[::2]).astype(np.float32)  # where each symbol stands, for distances


@dataclass(frozen=True)
class Settings:
    days: Annotated[int, Meta(ge=1)]  # on which motifs are discovered
    motifs: Annotated[int, Meta(ge=1)] = 60  # in each context, at most
    symbol_slots: Annotated[int, Meta(ge=1, le=3)] = 2
    radius: Annotated[float, Meta(ge=0)] = 0.3  # of a match, in standard deviations. 0 is exact.


@dataclass
class Plain(MotifModel):
    budgets: ClassVar = {
        "quick": Settings(200),
        "standard": Settings(400),
        "paper": Settings(4000),
    }
    settings: Settings

    @property
    def _discovery_days(self) -> int:
        return self.settings.days

    def load(self, state: State) -> None:
        super().load(state)
        if "words" in self._learnt:
            self._learnt = self._learnt | _from_exact_words(self._learnt["words"])

    def _discover(self, days: Array, seed: int) -> State:
        """Algorithm 2: within each context, take whichever motif shortens the description most."""
        slots, radius = self.settings.symbol_slots, self.settings.radius
        levels = ndtri(_MARKS) if self._by_shape else np.quantile(_means(days, slots), _MARKS)
        self._learnt |= {"cuts": levels[1::2], "levels": levels[::2], "symbol_slots": slots}
        rng, contexts = np.random.default_rng(seed), self._contexts(days)[:, ::slots]
        words = [Words(self._symbols(days, length), _PLACES) for length in _LENGTHS]
        motifs: list[tuple[int, Array]] = []
        for context in (0, 1):
            free = contexts == context
            for _ in range(self.settings.motifs):
                best = max((own.candidate(free, radius, rng) for own in words), key=lambda c: c[0])
                if best.saving <= 0:
                    break
                motifs.append((context, best.centre))
                for offset in range(len(best.centre)):
                    free[:, offset : offset + best.starts.shape[1]] &= ~best.starts
        return _as_state(motifs) | {"radius": radius}

    def _symbols(self, days: Array, length: int) -> Array:
        """`(days, starts, length)`: the word that starts at each symbol."""
        values = sliding_window_view(_means(days, self._learnt["symbol_slots"]), length, axis=1)
        values = _normalised(values) if self._by_shape else values
        return np.asarray(np.sum([values > cut for cut in self._learnt["cuts"]], 0, np.int8))

    def _contexts(self, days: Array) -> Array:
        return np.zeros(days.shape, dtype=int)

    def _motifs(self) -> list[tuple[int, Array]]:
        centres = (centre[~np.isnan(centre)] for centre in self._learnt["centres"])
        return list(zip(self._learnt["contexts"], centres, strict=True))

    def counts(self, days: Array) -> Array:
        contexts, motifs = self._contexts(days)[:, :: self._learnt["symbol_slots"]], self._motifs()
        lengths = {len(centre) for _, centre in motifs}
        words = {length: Words(self._symbols(days, length), _PLACES) for length in lengths}
        counts = [np.zeros(len(days))]
        for context, centre in motifs:
            own = words[len(centre)]
            matches = own.near(centre, self._learnt["radius"]) & own.within(contexts == context)
            counts.append(fresh(matches).sum(axis=1))
        return np.column_stack(counts)

    def _shapes(self) -> list[Array]:
        return [np.interp(centre, _PLACES, self._learnt["levels"]) for _, centre in self._motifs()]


class Expert(Plain):
    """The second context is the time around a sharp rise, which is taken to be a meal."""

    def _contexts(self, days: Array) -> Array:
        means = _means(days)
        rise = np.pad(means[:, 2:] - means[:, :-2] > _SHARP_RISE_MG_DL, ((0, 0), (2, 0)))
        near = sliding_window_view(
            np.pad(rise, ((0, 0), _MEAL_QUARTERS[::-1])), sum(_MEAL_QUARTERS) + 1, axis=1
        )
        return np.repeat(near.any(axis=-1), _QUARTER_HOUR, axis=1).astype(int)


class Hidden(Plain):
    """The context is the state of a hidden Markov model."""

    def _discover(self, days: Array, seed: int) -> State:
        self._learnt |= {"hmm": HiddenMarkov.fit(_changes(days))._asdict()}
        return super()._discover(days, seed)

    def _contexts(self, days: Array) -> Array:
        states, _ = HiddenMarkov(**self._learnt["hmm"]).posterior(_changes(days))
        return np.repeat(states.argmax(axis=-1), _QUARTER_HOUR, axis=1)


class Noise(Plain):
    """A control: two contexts that mean nothing."""

    def _contexts(self, days: Array) -> Array:
        contexts = random_contexts(days, 2)
        return np.repeat(contexts, days.size // len(contexts)).reshape(days.shape)


class PlainAtLevels(Plain):
    levels = True


class ExpertAtLevels(Expert):
    levels = True


class HiddenAtLevels(Hidden):
    levels = True


def _means(days: Array, slots: int = _QUARTER_HOUR) -> Array:
    return np.asarray(days.reshape(len(days), -1, slots).mean(axis=-1))


def _changes(days: Array) -> Array:
    means = _means(days)
    return np.diff(means, prepend=means[:, :1])


def _normalised(values: Array) -> Array:
    """As SAX does to each subsequence. A flat one is not blown up into a shape."""
    centred = values - values.mean(axis=-1, keepdims=True)
    scaled: Array = centred / centred.std(axis=-1, keepdims=True).clip(_FLAT_MG_DL)
    # Rounded, since a value at the mean stands on a cut, and its last digit would choose the side.
    return scaled.round(4)


def _as_state(motifs: list[tuple[int, Array]]) -> State:
    centres = np.full((len(motifs), max(_LENGTHS)), np.nan, np.float32)
    for row, (_, centre) in zip(centres, motifs, strict=True):
        row[: len(centre)] = centre
    return {"contexts": np.array([context for context, _ in motifs], int), "centres": centres}


def _from_exact_words(words: Array) -> State:
    """Releases up to 0.2.0 saved a length and a number, with four bits for each quarter hour."""
    digits = [np.divmod((word >> 4 * np.arange(length)) % 16, ALPHABET) for length, word in words]
    motifs = [(context[0], _PLACES[symbols]) for context, symbols in digits]
    return _as_state(motifs) | {"radius": 0, "symbol_slots": _QUARTER_HOUR}
