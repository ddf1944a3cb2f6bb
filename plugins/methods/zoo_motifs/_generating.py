"""Data-generating motifs (section 3.3.2)."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np
from msgspec import Meta

from zoo_core import State
from zoo_motifs import _mixture
from zoo_motifs._counting import CONTEXT_SLOTS, Array, MotifModel, random_contexts
from zoo_motifs._mixture import Mixture, windows_of

_Count = Annotated[int, Meta(ge=1)]


@dataclass(frozen=True)
class Settings:
    days: _Count  # on which motifs are discovered
    rounds: _Count  # of EM, at most
    motifs: _Count = 20
    contexts: _Count = 2


@dataclass
class CMMM(MotifModel):
    """Joint inference."""

    budgets: ClassVar = {
        "quick": Settings(400, 60),
        "standard": Settings(4000, 200),
        "paper": Settings(40, 200),
    }
    settings: Settings

    @property
    def _discovery_days(self) -> int:
        return self.settings.days

    def _discover(self, days: Array, seed: int) -> State:
        return self._fitted(days, self.settings.contexts, seed)

    def _fitted(self, days: Array, contexts: int, seed: int) -> State:
        return {
            "mixture": _mixture.fit(
                self._matched(days), self.settings.motifs, contexts, self.settings.rounds, seed
            )._asdict()
        }

    def _matched(self, days: Array) -> Array:
        pieces = windows_of(days)
        return np.reshape(pieces - self._by_shape * pieces.mean(axis=-1, keepdims=True), days.shape)

    def _labels(self, days: Array) -> tuple[Array, Array]:
        return Mixture(**self._learnt["mixture"]).likeliest(windows_of(self._matched(days)))

    def _contexts(self, days: Array) -> Array:
        return np.repeat(self._labels(days)[0], CONTEXT_SLOTS).reshape(days.shape)

    def counts(self, days: Array) -> Array:
        context, motif = self._labels(days)
        pairs = (context[:, None] * self.settings.motifs + motif).reshape(len(days), -1)
        return tally(pairs, self.settings.contexts * self.settings.motifs)

    def _shapes(self) -> list[Array]:
        return sorted(self._learnt["mixture"]["means"], key=np.mean)


class MMM(CMMM):
    """No context."""

    def _discover(self, days: Array, seed: int) -> State:
        return self._fitted(days, 1, seed)


class TwoStage(MMM):
    """Algorithm 3: motifs first, then contexts as clusters of their frequencies."""

    def _discover(self, days: Array, seed: int) -> State:
        self._learnt |= super()._discover(days, seed)
        _, motif = super()._labels(days)
        return {
            "centres": _mixture.centres(
                tally(motif, self.settings.motifs), self.settings.contexts, seed
            )
        }

    def _labels(self, days: Array) -> tuple[Array, Array]:
        _, motif = super()._labels(days)
        offsets = tally(motif, self.settings.motifs)[:, None] - self._learnt["centres"]
        return np.sum(offsets**2, axis=-1).argmin(axis=1), motif


class JointMotifsAlone(CMMM):
    """A control of table 3.3: the joint model's motifs, counted without their contexts."""

    def _labels(self, days: Array) -> tuple[Array, Array]:
        context, motif = super()._labels(days)
        return 0 * context, motif


class JointWithNoise(CMMM):
    """Another: as many counts, in contexts that mean nothing."""

    def _labels(self, days: Array) -> tuple[Array, Array]:
        return random_contexts(days, self.settings.contexts), super()._labels(days)[1]


class MMMWithNoise(JointWithNoise, MMM):
    pass


class CMMMAtLevels(CMMM):
    levels = True


class MMMAtLevels(MMM):
    levels = True


class TwoStageAtLevels(TwoStage):
    levels = True


def tally(labels: Array, kinds: int) -> Array:
    return np.asarray(np.sum(labels[..., None] == np.arange(kinds), axis=1), dtype=float)
