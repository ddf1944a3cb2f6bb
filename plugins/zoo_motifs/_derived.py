"""Data-derived motifs (section 3.3.1): words in a SAX alphabet, chosen by description length."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np
from msgspec import Meta
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtri

from zoo_core import State
from zoo_motifs._counting import Array, MotifModel
from zoo_motifs._hmm import HiddenMarkov

_SYMBOL_SLOTS, _ALPHABET = 3, 8
_LENGTHS = range(3, 9)  # 45 minutes to two hours
_FLAT_MG_DL = 2
_BITS = 4  # a symbol with its context
_SHARP_RISE_MG_DL, _MEAL_SYMBOLS = 30, (2, 6)  # in half an hour; symbols before it and after


@dataclass(frozen=True)
class Settings:
    days: Annotated[int, Meta(ge=1)]  # on which motifs are discovered
    motifs: Annotated[int, Meta(ge=1)] = 20  # in each context, at most


@dataclass
class Plain(MotifModel):
    budgets: ClassVar = {
        "quick": Settings(400),
        "standard": Settings(4000),
        "paper": Settings(4000),
    }
    settings: Settings

    @property
    def _discovery_days(self) -> int:
        return self.settings.days

    def _discover(self, days: Array, seed: int) -> State:
        """Algorithm 2: within each context, take whichever word shortens the description most."""
        marks = np.linspace(0, 1, 2 * _ALPHABET + 1)[1:-1]
        levels = ndtri(marks) if self._by_shape else np.quantile(_means(days), marks)
        self._learnt |= {"cuts": levels[1::2], "levels": levels[::2]}
        found, words = self._words(days), []
        for context in (0, 1):
            free = self._contexts(days)[:, ::_SYMBOL_SLOTS] == context
            for _ in range(self.settings.motifs):
                saving, length, word = max(_best_word(found[n], free, n) for n in _LENGTHS)
                if saving <= 0:
                    break
                words.append((length, word))
                starts = found[length] == word
                for offset in range(length):
                    free[:, offset : offset + starts.shape[1]] &= ~starts
        return {"words": np.array(words, dtype=np.int64).reshape(-1, 2)}

    def _words(self, days: Array) -> dict[int, Array]:
        """By length, the word that starts at each symbol, as one number."""
        signals, words = (_means(days), self._contexts(days)[:, ::_SYMBOL_SLOTS]), {}
        for length in _LENGTHS:
            values, context = (sliding_window_view(each, length, axis=1) for each in signals)
            symbols = np.searchsorted(
                self._learnt["cuts"], _normalised(values) if self._by_shape else values
            )
            words[length] = (symbols + _ALPHABET * context) @ (1 << _BITS * np.arange(length))
        return words

    def _contexts(self, days: Array) -> Array:
        return np.zeros(days.shape, dtype=int)

    def counts(self, days: Array) -> Array:
        found = self._words(days)
        counts = [
            _fresh(found[length] == word).sum(axis=1) for length, word in self._learnt["words"]
        ]
        return np.column_stack([np.zeros(len(days)), *counts])

    def _shapes(self) -> list[Array]:
        return [
            self._learnt["levels"][(word >> _BITS * np.arange(length)) % _ALPHABET]
            for length, word in self._learnt["words"]
        ]


class Expert(Plain):
    """The second context is the time around a sharp rise, which is taken to be a meal."""

    def _contexts(self, days: Array) -> Array:
        means = _means(days)
        rise = np.pad(means[:, 2:] - means[:, :-2] > _SHARP_RISE_MG_DL, ((0, 0), (2, 0)))
        near = sliding_window_view(
            np.pad(rise, ((0, 0), _MEAL_SYMBOLS[::-1])), sum(_MEAL_SYMBOLS) + 1, axis=1
        )
        return np.repeat(near.any(axis=-1), _SYMBOL_SLOTS, axis=1).astype(int)


class Hidden(Plain):
    """The context is the state of a hidden Markov model."""

    def _discover(self, days: Array, seed: int) -> State:
        self._learnt |= {"hmm": HiddenMarkov.fit(_changes(days))._asdict()}
        return super()._discover(days, seed)

    def _contexts(self, days: Array) -> Array:
        states, _ = HiddenMarkov(**self._learnt["hmm"]).posterior(_changes(days))
        return np.repeat(states.argmax(axis=-1), _SYMBOL_SLOTS, axis=1)


class PlainAtLevels(Plain):
    levels = True


class ExpertAtLevels(Expert):
    levels = True


class HiddenAtLevels(Hidden):
    levels = True


def _means(days: Array) -> Array:
    return np.asarray(days.reshape(len(days), -1, _SYMBOL_SLOTS).mean(axis=-1))


def _changes(days: Array) -> Array:
    means = _means(days)
    return np.diff(means, prepend=means[:, :1])


def _normalised(values: Array) -> Array:
    """As SAX does to each subsequence. A flat one is not blown up into a shape."""
    centred = values - values.mean(axis=-1, keepdims=True)
    scaled: Array = centred / centred.std(axis=-1, keepdims=True).clip(_FLAT_MG_DL)
    # Rounded, since a value at the mean stands on a cut, and its last digit would choose the side.
    return scaled.round(4)


def _fresh(matches: Array) -> Array:
    """Without the trivial matches of a word to itself, a symbol further on."""
    return np.asarray(matches & ~np.pad(matches[:, :-1], ((0, 0), (1, 0))))


def _best_word(words: Array, free: Array, length: int) -> tuple[int, int, int]:
    """The symbols saved by writing the commonest word once and a mark for each use of it."""
    usable = sliding_window_view(free, length, axis=1).all(axis=-1) & (
        np.diff(words, prepend=-1) != 0
    )
    if not usable.any():
        return 0, length, 0
    distinct, uses = np.unique(words[usable], return_counts=True)
    return int(uses.max()) * (length - 1) - length, length, int(distinct[uses.argmax()])
