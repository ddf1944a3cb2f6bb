"""The encoder as a classifier, with any of the auxiliary tasks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar

import numpy as np
import torch
from msgspec import Meta
from numpy.typing import NDArray

import zoo_neural
from zoo_auxiliary._decoders import HORIZON
from zoo_auxiliary._network import UNLABELLED, Encoder
from zoo_core import Axis, Figure, Run, Series, State
from zoo_neural import Batch, Schedule, as_batch, rows_of
from zoo_tasks.classify import Examples, Sequences, macro_auroc

_Array = NDArray[Any]
_Count = Annotated[int, Meta(ge=1)]
_TASK = "(ae|forecast|psae|plae)"
_SHRUNK_TO = 125
_FINER = 12  # values from which the swing of each step of an ECG is taken
_ROWS = 512


@dataclass(frozen=True, kw_only=True)
class Settings(Schedule):
    hidden: _Count | None  # or the paper's, for the kind of signal
    longest: _Count = _SHRUNK_TO  # steps; a longer sequence is shrunk to 125
    ecg_steps: _Count | None = None  # to which an ECG is shrunk by its peaks, and not by averaging
    long_memory: bool = False  # whether the gates start out remembering the whole sequence


@dataclass(frozen=True, kw_only=True)
class PlainSettings(Settings):
    rates: _Count = 1  # that are tried, each a third of the one before


@dataclass(frozen=True, kw_only=True)
class AuxiliarySettings(Settings):
    tasks: Annotated[str, Meta(pattern=rf"^{_TASK}(\+{_TASK})*$")]
    stride: _Count  # between the steps at which the two short decoders are asked
    ablation_updates: Annotated[int, Meta(ge=0)] = 0  # for each fit behind the model's chart


_QUICK = Settings(
    hidden=32,
    updates=900,
    batch_size=32,
    learning_rate=0.02,
    check_every=100,
    ecg_steps=125,
    long_memory=True,
)
_BUDGETS = {
    "quick": _QUICK,
    "standard": replace(_QUICK, hidden=48, updates=1500, learning_rate=0.015, ecg_steps=250),
    "paper": Settings(
        hidden=None,
        longest=288,
        updates=10**6,
        batch_size=32,
        anneal=False,
        check_every=32,
        patience=50,
    ),
}


def _papers_size(sequences: Sequences) -> int:
    """Section 4.4.2."""
    return 512 if sequences.glucose else 256 if sequences.ecg_hz else 128


def _with(tasks: str) -> dict[str, AuxiliarySettings]:
    return {
        budget: AuxiliarySettings(**vars(each), tasks=tasks, stride=1 if budget == "paper" else 12)
        for budget, each in _BUDGETS.items()
    }


@dataclass
class LSTM:
    budgets: ClassVar[dict[str, Any]] = {
        budget: PlainSettings(**vars(usual)) for budget, usual in _BUDGETS.items()
    }
    settings: Settings

    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        usual = max(int(np.median(train.inputs.lengths)), HORIZON + 2)
        self._steps = usual if usual <= self.settings.longest else _SHRUNK_TO
        values = self._shrunk(train.inputs)
        self._centre, self._scale = values.mean(), values.std() or 1
        self._data, self._seed = (train, valid), run.seed
        rates = self.settings.learning_rate / 3.0 ** np.arange(getattr(self.settings, "rates", 1))
        fits = [replace(self.settings, learning_rate=rate) for rate in rates.tolist()]
        self._encoder = max((self._trained(self._tasks(), fit) for fit in fits), key=self._score)

    def predict(self, sequences: Sequences) -> _Array:
        return self._probabilities(self._encoder, sequences)

    def save(self) -> State:
        """The decoders served only its training."""
        weights = {k: v for k, v in self._encoder.save().items() if not k.startswith("decoders")}
        return {"scaling": (self._steps, self._centre, self._scale), "weights": weights}

    def load(self, state: State) -> None:
        torch.set_num_threads(1)
        self._steps, self._centre, self._scale = state["scaling"]
        classes, hidden = state["weights"]["target.weight"].shape
        self._encoder = Encoder(hidden, classes, (), 1).load(state["weights"])

    def _tasks(self) -> list[str]:
        return []

    def _trained(self, tasks: Sequence[str], settings: Settings) -> Encoder:
        train, valid = self._data
        labelled = [self._signals(train.inputs), train.labels]
        draws = [rows_of(labelled, settings.batch_size)]
        if tasks and len(train.unlabelled):
            rest = [self._signals(train.unlabelled), np.full(len(train.unlabelled), UNLABELLED)]
            draws.append(rows_of(rest, settings.batch_size))

        def build() -> Encoder:
            hidden = settings.hidden or _papers_size(train.inputs)
            stride, steps = getattr(settings, "stride", 1), labelled[0].shape[1]
            encoder = Encoder(hidden, train.classes, tasks, stride, steps * settings.long_memory)
            encoder.balance(*rows_of(labelled, _ROWS)(np.random.default_rng(self._seed)))
            return encoder

        def draw(rng: np.random.Generator) -> Batch:
            return tuple(map(torch.cat, zip(*(each(rng) for each in draws), strict=True)))

        checks = as_batch([self._signals(valid.inputs), valid.labels])
        batches = list(zip(*(torch.split(each, _ROWS) for each in checks), strict=True))
        return zoo_neural.train(build, draw, batches, settings, self._seed)

    def _score(self, encoder: Encoder) -> float:
        valid = self._data[1]
        return macro_auroc(valid.labels, self._probabilities(encoder, valid.inputs))

    def _signals(self, sequences: Sequences) -> _Array:
        return np.asarray((self._shrunk(sequences) - self._centre) / self._scale)

    def _shrunk(self, sequences: Sequences) -> _Array:
        if not (sequences.ecg_hz and (steps := self.settings.ecg_steps)):
            return sequences.resampled(self._steps)
        # The swing within each step shows a beat wherever it falls. A mean would lose it.
        swings = np.ptp(sequences.resampled(steps * _FINER).reshape(-1, steps, _FINER), axis=2)
        tall = np.quantile(swings, 0.95, axis=1, keepdims=True)
        return np.asarray((swings / (tall + 1e-6)).clip(max=2))

    def _probabilities(self, encoder: Encoder, sequences: Sequences) -> _Array:
        [signals] = as_batch([self._signals(sequences)])
        return (
            torch.cat([encoder(rows) for rows in torch.split(signals, _ROWS)])
            .softmax(dim=1)
            .numpy()
        )


class AuxiliaryLSTM(LSTM):
    budgets: ClassVar = _with("ae+forecast+psae+plae")
    settings: AuxiliarySettings

    def _tasks(self) -> list[str]:
        return list(dict.fromkeys(self.settings.tasks.split("+")))

    def figures(self) -> list[Figure]:
        """What each task adds: fits with none, with each alone and with all, on validation data."""
        if not ((updates := self.settings.ablation_updates) and hasattr(self, "_data")):
            return []
        tasks, scores = self._tasks(), {}
        for chosen in [[], *([task] for task in tasks), *([tasks] if len(tasks) > 1 else [])]:
            score = self._score(self._trained(chosen, replace(self.settings, updates=updates)))
            scores["all" if len(chosen) > 1 else "".join(chosen) or "none"] = round(score, 3)
        return [
            Figure(
                title="What each auxiliary task adds",
                caption=f"Separate fits of up to {updates:,} updates, scored on validation data. "
                "The tasks are autoencoding (ae), forecasting, and partial-signal (psae) and "
                "piecewise-linear (plae) autoencoding.",
                x=Axis("Auxiliary tasks"),
                y=Axis("AUROC"),
                series=[Series(label="AUROC", mark="points", x=[*scores], y=[*scores.values()])],
            )
        ]


class Autoencoding(AuxiliaryLSTM):
    budgets: ClassVar = _with("ae")


class Forecasting(AuxiliaryLSTM):
    budgets: ClassVar = _with("forecast")


class EarlierPair(AuxiliaryLSTM):
    budgets: ClassVar = _with("ae+forecast")


class NewPair(AuxiliaryLSTM):
    budgets: ClassVar = _with("plae+psae")
