"""MDLats's approximate matching: random projection finds a motif, and time warping its uses."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from zoo_motifs._counting import Array

ALPHABET = 8
_PROJECTIONS, _KEPT_SYMBOLS = 6, 3


class Candidate(NamedTuple):
    saving: int  # the symbols saved by writing it once, and a mark for each use of it
    centre: Array  # (length,): the standard motif
    starts: Array  # (days, starts): where it is used


class Words:
    """The words of one length in some days. `places` gives each symbol a number, for distances."""

    def __init__(self, symbols: Array, places: Array) -> None:
        self._length = symbols.shape[2]
        codes = symbols @ ALPHABET ** np.arange(self._length)
        # Distances are worked out for the distinct words alone.
        _, first, self._which = np.unique(codes, return_index=True, return_inverse=True)
        self._symbols = symbols.reshape(-1, self._length)[first].T.astype(np.intp, order="C")
        self._values = places[self._symbols]

    def within(self, allowed: Array) -> Array:
        """Whether the word at each start has only `allowed` symbols."""
        starts = self._which.shape[1]
        return np.asarray(np.all([allowed[:, k : k + starts] for k in range(self._length)], axis=0))

    def near(self, centre: Array, radius: float) -> Array:
        """Whether the word at each start matches."""
        return np.asarray(self._matching(centre, radius)[self._which])

    def candidate(self, free: Array, radius: float, rng: np.random.Generator) -> Candidate:
        """Take the word that most often collides with others when only some of their symbols are
        compared. The standard motif is the mean of the words that match that one."""
        usable = self.within(free)
        uses = np.bincount(self._which[usable], minlength=self._values.shape[1])
        if not uses.any():
            return Candidate(0, self._values[:, 0], usable)
        collisions = np.zeros(len(uses))
        for _ in range(_PROJECTIONS):
            kept = rng.permutation(self._length)[:_KEPT_SYMBOLS]
            buckets = ALPHABET ** np.arange(len(kept)) @ self._symbols[kept]
            collisions += np.bincount(buckets, uses)[buckets]
        centre = self._values[:, np.argmax(collisions * (uses > 0) if radius else uses)]
        alike = uses * self._matching(centre, radius)
        centre = (self._values @ alike / alike.sum()).astype(np.float32) if radius else centre
        starts = self.near(centre, radius) & usable
        return Candidate(
            int(fresh(starts).sum()) * (self._length - 1) - self._length, centre, starts
        )

    def _matching(self, centre: Array, radius: float) -> Array:
        if not radius:
            return np.asarray((self._values == centre[:, None]).all(axis=0))
        return np.asarray(warped_squares(self._values, centre) <= radius**2 * self._length)


def warped_squares(values: Array, centre: Array) -> Array:
    """Dynamic time warping by at most one place: the least sum of squared differences between
    `centre` and each column of `values`."""
    least: dict[tuple[int, int], Array] = {(-1, -1): np.zeros(values.shape[1], np.float32)}
    for i, row in enumerate(values):
        for j in range(max(i - 1, 0), min(i + 2, len(centre))):
            before = (least[at] for at in ((i - 1, j - 1), (i - 1, j), (i, j - 1)) if at in least)
            least[i, j] = reduce(np.minimum, before) + (row - centre[j]) ** 2
    return least[len(values) - 1, len(centre) - 1]


def fresh(matches: Array) -> Array:
    """Without the trivial matches of a motif to itself, a symbol further on."""
    return np.asarray(matches & ~np.pad(matches[:, :-1], ((0, 0), (1, 0))))
