from dataclasses import replace

import numpy as np
import pytest
import torch
from sklearn.metrics import roc_auc_score

from support import examine, real_data, recording
from zoo_auxiliary._decoders import interpolate
from zoo_auxiliary._models import LSTM
from zoo_auxiliary._network import Encoder
from zoo_auxiliary._pla import piecewise_linear
from zoo_core import InputError, Run
from zoo_datasets._public import af2017
from zoo_tasks.classify import Examples, LabelledSequences, Sequences, macro_auroc, stratified_parts
from zoo_tasks.classify._days import subject_of_day
from zoo_tasks.classify._task import ClassifyTask
from zoo_tasks.glucose import Cohort, Split

TASKS = ["ae", "forecast", "psae", "plae"]


def waves(n, rng, steps=20):
    phase = rng.uniform(0, 2 * np.pi, (n, 1))
    return torch.tensor(np.sin(phase + np.arange(steps) / 4), dtype=torch.float32)


@pytest.mark.parametrize("task", TASKS)
def test_each_decoder_learns_its_own_target(task):
    torch.manual_seed(0)
    rng, encoder = np.random.default_rng(0), Encoder(16, 2, [task], stride=3)
    optimiser = torch.optim.Adam(encoder.parameters(), 0.02)
    for _ in range(200):
        optimiser.zero_grad()
        encoder.losses(waves(32, rng), torch.zeros(32))[1][task].backward()
        optimiser.step()
    signal = waves(64, rng)
    states, (_, cell) = encoder.eval().recurrent(signal[..., None])
    output, _ = encoder.decoders[task](signal, states, cell[0])
    target = {
        "ae": signal.flip(1),
        "plae": signal,
        "forecast": torch.stack([signal[:, t + 1 : t + 7] for t in range(0, 14, 3)], 1),
        "psae": torch.stack([signal[:, t - 6 : t].flip(1) for t in range(6, 20, 3)], 1),
    }[task]
    # The first value does not tell whether a wave is rising, so no forecast is perfect.
    assert (output - target.reshape(output.shape)).square().mean() < 0.2 * signal.var()


def test_interpolation_agrees_with_numpy():
    positions, values = [0, 0.2, 0.7, 1], [1, -1, 3, 2.0]
    ours = interpolate(torch.tensor([positions]), torch.tensor([values]), 11)[0]
    np.testing.assert_allclose(ours, np.interp(np.linspace(0, 1, 11), positions, values), atol=1e-5)


def test_losses_start_equal_and_labels_are_propagated_with_rising_weight():
    encoder = Encoder(8, 2, TASKS, stride=1).requires_grad_(False)
    signal, labels = waves(16, np.random.default_rng(0)), torch.arange(16) % 2
    encoder.balance(signal, labels)
    target, _ = encoder.losses(signal, labels)
    assert encoder.loss(signal, labels) == pytest.approx(5 * float(target), rel=1e-4)
    by_step = [
        torch.nn.functional.cross_entropy(encoder(signal[:, : t + 1]), labels) for t in range(20)
    ]
    assert float(target) == pytest.approx(np.average(by_step, weights=range(20)), rel=1e-4)


def slow_and_fast():
    rng, labels = np.random.default_rng(0), np.arange(200) % 2
    values = np.sin(rng.uniform(0, 6, (200, 1)) + np.arange(30) * (0.2 + labels[:, None]))
    values[::3, 26:] = values[::7, 5] = np.nan
    part = stratified_parts(labels, 0.2, 0.3)
    return LabelledSequences(sequences=Sequences(values), labels=labels, part=part)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("random-convolutions", {"kernels": 50}),
        ("lstm", {"updates": 100, "hidden": 12}),
        ("lstm-aux", {"updates": 100, "hidden": 12, "tasks": "ae+psae", "ablation_updates": 5}),
    ],
)
def test_a_classifier_tells_slow_from_fast(name, settings):
    outcome, referee = examine(ClassifyTask(slow_and_fast()), name, **settings)
    assert referee.unranked_reason is None
    assert macro_auroc(outcome.labels, outcome.predicted) > 0.95
    assert outcome.figures()[1].series[0].x == [10, 30, 100]
    if name == "lstm-aux":
        assert referee.model.figures()[0].series[0].x == ["none", "ae", "psae", "all"]


def test_beat_intervals_find_fibrillation():
    data = af2017.load(real_data("af2017") / "af2017")
    assert (len(data.labels), data.labels.sum()) == (1825, 625)
    assert np.bincount(data.part) / 1825 == pytest.approx([0.7, 0.1, 0.2], abs=0.002)
    outcome, _ = examine(ClassifyTask(data, fewer_labels=False), "beat-intervals", trees=100)
    assert macro_auroc(outcome.labels, outcome.predicted) > 0.9


def test_macro_auroc_agrees_with_scikit_learn():
    rng = np.random.default_rng(0)
    labels, probabilities = rng.integers(4, size=300), rng.dirichlet(np.ones(4), 300)
    expected = roc_auc_score(labels, probabilities, multi_class="ovr")
    assert macro_auroc(labels, probabilities) == pytest.approx(expected)


def test_a_share_of_the_labels_keeps_every_class_and_the_rest_unlabelled():
    train = ClassifyTask(piecewise_linear())._examples(0, percent=10)
    assert len(train) + len(train.unlabelled) == 1000
    assert np.bincount(train.labels) == pytest.approx([17] * 6, abs=3)


def test_the_class_of_a_pla_signal_is_its_number_of_corners():
    data = piecewise_linear(100)
    corners = (np.abs(np.diff(data.sequences.values, 2)) > 1e-5).sum(axis=1)
    assert (corners == data.labels).all()


def test_sequences_are_stretched_or_averaged_to_one_length():
    sequences = Sequences(np.array([[0, 2, 4, 6, 8, 10], [1, np.nan, 5, *[np.nan] * 3]]))
    np.testing.assert_allclose(sequences.resampled(3), [[1, 5, 9], [1, 3, 5]])


def test_a_subjects_last_days_are_the_test():
    days = [
        recording(np.arange(n * 288) // 288 + 100, s)
        for s, n in zip("ABC", (10, 20, 5), strict=True)
    ]
    data, _ = subject_of_day(Cohort(days))
    assert data.sequences.values[data.part == 2, 0].tolist() == [108, 109, 116, 117, 118, 119]
    assert list(data.left_out.values()) == [1]
    with pytest.raises(InputError, match="needs two with 10 well-covered days"):
        ClassifyTask(Cohort(days[:1]))


def test_a_session_that_the_dataset_sets_apart_is_in_one_part_alone():
    end = 4 * 288
    splits = (
        Split(valid_from=end, test_from=end),
        Split(valid_from=0, test_from=end),
        Split(test_from=0),
    )
    sessions = [
        replace(recording(np.full(end, 100 + part), subject), split=split)
        for subject in "AB"
        for part, split in enumerate(splits)
    ]
    data, _ = subject_of_day(Cohort(sessions))
    assert (len(data.part), data.sequences.glucose) == (24, True)
    np.testing.assert_array_equal(data.sequences.values[:, 0], 100 + data.part)


@pytest.mark.parametrize(
    ("kind", "units"), [({}, 128), ({"glucose": True}, 512), ({"ecg_hz": 300}, 256)]
)
def test_the_papers_budget_has_his_size_for_each_signal(kind, units):
    inputs = Sequences(np.random.default_rng(0).random((4, 10)), **kind)
    part = Examples(inputs, np.arange(4) % 2, 2, inputs[:0])
    model = LSTM(replace(LSTM.budgets["paper"], updates=1))
    model.fit(part, part, Run())
    assert model._encoder.recurrent.hidden_size == units


def test_a_class_that_only_the_test_has_is_refused():
    data = slow_and_fast()
    with pytest.raises(InputError, match="Training needs every class"):
        ClassifyTask(replace(data, labels=np.where(data.part == 2, data.labels + 1, data.labels)))


def test_with_long_memory_the_label_reaches_the_start_of_a_sequence():
    def reach(steps):
        torch.manual_seed(0)
        signal = torch.randn(16, 100, requires_grad=True)
        Encoder(32, 2, [], stride=1, steps=steps)(signal)[:, 0].sum().backward()
        return float(signal.grad[:, :20].abs().mean() / signal.grad[:, -20:].abs().mean())

    assert reach(0) < 1e-6
    assert reach(100) > 1e-3


def test_a_shrunken_ecg_keeps_every_beat():
    ecg = np.zeros((4, 9000))
    for beat in range(100, 8900, 217):
        ecg[:, beat : beat + 10] = [0, 0.5, 1, 1, 0.5, 0, -0.5, -1, -1, -0.5]  # Its mean is zero.
    model = LSTM(LSTM.budgets["standard"])
    tall = model._shrunk(Sequences(ecg, ecg_hz=300))[0] > 0.3
    assert np.count_nonzero(tall[1:] & ~tall[:-1]) == len(range(100, 8900, 217))
