"""Fits one of `blend`'s networks."""

from collections.abc import Callable
from functools import partial

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

import zoo_neural
from zoo_blend._distribution import BINS, KNEE, WARPED_EDGES
from zoo_blend._network import first_steps, forward, squashed, widths
from zoo_blend._settings import Cases, Settings
from zoo_core import State

_BATCH, _MASKS = 512, 64
_DROPOUT, _MANY_CASES = 0.3, 500_000
_AS_STRANGER = 0.1  # the share of cases whose subject is hidden, so that it can serve a stranger
_MOST_EPOCHS, _FEWEST_UPDATES = 40, 400
_HUBER = 1.5  # in standard deviations of the change
_TAIL = 0.05
_USUAL_APE = 0.04
_BINS = ("bins", "bins_bias")
_SMOOTHING = 0.75 * 2**0.5  # The target's standard deviation is three quarters of a bin.


class _Network(zoo_neural.Network):
    def __init__(
        self,
        train: Cases,
        scaling: State,
        subjects: int,
        settings: Settings,
        dropout: float = _DROPOUT,
    ) -> None:
        super().__init__()
        self.dropout = dropout
        inputs, hidden, steps = train.features.shape[1], settings.hidden, train.changes.shape[1]
        heads = dict.fromkeys(("out", "spread", "above"), steps) | {"low": train.lows.shape[1]}
        if settings.distribution:
            heads = {"out": steps, "bins": steps * BINS}
        drawn = {"first": (inputs, hidden), "second": (hidden, hidden), "out": (hidden, steps)}
        zero = {
            "gain": (subjects + 1, inputs),
            "shift": (subjects + 1, hidden),
            "skip": (inputs, steps),
            **{name: (hidden, width) for name, width in heads.items()},
            **{f"{name}_bias": (width,) for name, width in heads.items()},
            **dict.fromkeys(("first_bias", "second_bias"), (hidden,)),
        }
        for name, shape in (zero | drawn).items():
            start = torch.zeros(shape)
            if name in drawn:
                start = (2 * torch.rand(shape) - 1) / shape[0] ** 0.5
            self.register_parameter(name, nn.Parameter(start))
        if settings.distribution:
            self.knots = nn.Parameter(torch.tensor([[-0.6], [0.6]]).repeat(1, inputs))
            self.slopes = nn.Parameter(torch.zeros(2, inputs))
        self.aim, self.unit = settings.aim, torch.tensor(scaling["change_sd"], dtype=torch.float32)

    def loss(self, *batch: Tensor) -> Tensor:
        x, subject, changes, lows, last, weights = batch
        if self.training:
            subject = torch.where(torch.rand_like(subject) < _AS_STRANGER, -1, subject)
        w: dict[str, Tensor] = dict(self.named_parameters())
        if "bins" in w:  # An update teaches the bins of six steps, which saves most of their cost.
            steps = changes.shape[1]
            stride = max(1, steps // 6)
            some = (
                slice(int(torch.randint(stride, ())), None, stride) if self.training else slice(0)
            )
            w |= {
                k: torch.unflatten(w[k], -1, (steps, BINS))[..., some, :].flatten(-2) for k in _BINS
            }
        out = forward(w, x, subject.long(), functional.silu, self._dropout, _rows)
        if "bins" in w:
            error = self._error(out["change"], changes, last)
            if self.training:
                error = error + _cross_entropy(out["bins"], changes[:, some]) / 2
            return torch.mean(weights * error)
        surprise = functional.binary_cross_entropy_with_logits(out["low"], lows, reduction="none")
        error, surprise = self._error(out["change"], changes, last), surprise.mean(dim=1)
        if not self.training:
            return torch.mean(weights * (surprise if self.aim == "low" else error))
        # The ends of the band are learnt apart from the forecast, and leave it alone.
        miss = changes - out["change"].detach()
        beyond = torch.cat([-miss - out["spread"].exp(), miss - out["above"].exp()], dim=1)
        pinball = (beyond.relu() - _TAIL * beyond).mean(dim=1)
        return torch.mean(
            weights * (error + pinball / 2 + (12 if self.aim == "low" else 0.3) * surprise)
        )

    def _error(self, change: Tensor, changes: Tensor, last: Tensor) -> Tensor:
        if self.aim != "ape":
            return functional.smooth_l1_loss(change, changes, beta=_HUBER, reduction="none").mean(1)
        # A median gains nothing from the windows that no forecast gets right.
        unit = self.unit.to(change.device)
        ape = (change - changes).abs() * unit / (last[:, None] + changes * unit)
        return torch.log1p(ape.mean(dim=1) / _USUAL_APE)

    def _dropout(self, hidden: Tensor) -> Tensor:
        """Rows share masks: on a CPU, drawing one for each costs as much as the layer itself."""
        if not self.training:
            return hidden
        kept = torch.rand(_MASKS, hidden.shape[1], device=hidden.device) > self.dropout
        return hidden * (kept / (1 - self.dropout)).repeat(_BATCH // _MASKS, 1)


def _rows(table: Tensor, indices: Tensor) -> Tensor:
    """Its gradient is several times as fast as that of `table[indices]`."""
    return table.index_select(0, indices)


def _cross_entropy(logits: Tensor, changes: Tensor) -> Tensor:
    """The cross-entropy of the bins, against a Gaussian around the truth: neighbours are alike."""
    edges = torch.as_tensor(WARPED_EDGES, dtype=torch.float32, device=changes.device)
    warped = torch.asinh(changes / KNEE).clamp(edges[0], edges[-1])[..., None]
    truth = torch.erf((edges - warped) / (_SMOOTHING * (edges[1] - edges[0]))).diff()
    fit = (truth * logits.view(truth.shape).log_softmax(dim=2)).sum(dim=2) / truth.sum(dim=2)
    return -fit.mean(dim=1)


def fit_network(
    train: Cases, valid: Cases, scaling: State, subjects: int, settings: Settings, seed: int
) -> State:
    decay, dropout = _regularisation(train, subjects, settings)
    build = partial(_Network, train, scaling, subjects, settings, dropout)
    return _trained(build, train, valid, scaling, settings.updates, 5e-3, decay, seed)


def _regularisation(train: Cases, subjects: int, settings: Settings) -> tuple[float, float]:
    """The weight decay and the dropout."""
    if settings.distribution and subjects:
        return 1.0, _DROPOUT  # With few people, the week tells who and when it is.
    if not settings.distribution or len(train.weights) < _MANY_CASES:
        return 0.5, _DROPOUT
    # Neighbouring windows share most of a long path, so it is learnt by heart sooner.
    far = float(np.interp(train.changes.shape[1], (6, 24), (0, 1)))
    return 0.1 + 0.4 * far, 0.2 + 0.1 * far


def tune_network(
    weights: State,
    train: Cases,
    valid: Cases,
    scaling: State,
    settings: Settings,
    updates: int,
    rate: float,
    seed: int,
) -> State:
    """It may have more steps than the cases. The heads of those are left as they are."""
    steps = train.changes.shape[1]
    scaling = scaling | {"change_sd": scaling["change_sd"][:steps]}

    def build() -> _Network:
        network = _Network(train, scaling, 0, settings).load(first_steps(weights, steps))
        return network.train().requires_grad_(True)

    tuned = _trained(build, train, valid, scaling, updates, rate, 0, seed)
    return tuned | {
        name: np.concatenate([tuned[name], weights[name][..., end:]], axis=-1)
        for name, end in widths(weights, steps).items()
    }


def _trained(
    build: Callable[[], _Network],
    train: Cases,
    valid: Cases,
    scaling: State,
    most_updates: int,
    rate: float,
    weight_decay: float,
    seed: int,
) -> State:
    def arrays(cases: Cases) -> list[np.ndarray]:
        x, changes = squashed(cases.features, scaling), cases.changes / scaling["change_sd"]
        return [x, cases.subject, changes, cases.lows, cases.features[:, 0], cases.weights]

    updates = min(most_updates, max(_FEWEST_UPDATES, _MOST_EPOCHS * len(train.weights) // _BATCH))
    schedule = zoo_neural.Schedule(
        updates=updates,
        batch_size=_BATCH,
        learning_rate=rate,
        optimiser="adamw",
        weight_decay=weight_decay,
        clip_norm=None,
        check_every=max(1, updates // 10),
    )
    draw, held_out = zoo_neural.rows_of(arrays(train), _BATCH), zoo_neural.as_batch(arrays(valid))
    validation = list(zip(*(torch.split(tensor, _BATCH) for tensor in held_out), strict=True))
    return zoo_neural.train(build, draw, validation, schedule, seed).save()
