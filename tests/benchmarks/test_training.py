"""Forecasts learnt each second: our loop, beside a plain one with the same network."""

import time
from dataclasses import replace
from itertools import islice

import lightning.pytorch as pl
import numpy as np
import pytest
import torch
from torch.utils.data import DataLoader, TensorDataset

import zoo_neural
from support import forecast_task, real_data
from zoo_core import ModelSpec, Run, catalogue, evaluate

PLAIN_BATCH = 256


def last_slot_only(batch):
    """A batch of stretches as one of windows, and how many forecasts the stretches hold."""
    if len(batch) == 3:
        glucose, is_origin, targets = batch
        last = torch.zeros_like(is_origin).index_fill(1, torch.tensor(-1), True)
        return (glucose, last, targets[is_origin.sum(1).cumsum(0) - 1]), len(targets)
    inputs, targets = batch
    last = targets.clone().index_fill(1, torch.arange(targets.shape[1] - 1), torch.nan)
    return (inputs, last), int((~targets[..., -1].isnan()).sum())


class Plain(pl.LightningModule):
    def __init__(self, network):
        super().__init__()
        self.network = network

    def training_step(self, batch):
        return self.network.loss(*batch)

    def configure_optimizers(self):
        return torch.optim.Adam(self.parameters())


@pytest.mark.parametrize("loop", ["ours", "plain"])
@pytest.mark.parametrize("name", ["polyseqmo", "seqmo", "mg-lstm"])
def test_throughput(benchmark, monkeypatch, cohort, size, name, loop):
    class CaughtError(Exception):
        pass

    def catch(*arguments):
        raise CaughtError(*arguments)

    task, method = forecast_task(cohort, 6), catalogue(ModelSpec)[name].load()
    updates = size(100, 2)
    with monkeypatch.context() as patch:
        patch.setattr(zoo_neural, "train", catch)
        with pytest.raises(CaughtError) as caught:
            method(method.budgets["quick"]).fit(task.part("train"), task.part("valid"), Run())
    build, draw, validation, schedule, _ = caught.value.args
    rng = np.random.default_rng(0)
    windows, forecasts = zip(
        *(last_slot_only(draw(rng)) for _ in range(size(200, 40))), strict=True
    )

    def ours():
        zoo_neural.train(build, draw, validation[:1], replace(schedule, updates=updates), 0)
        return updates * np.mean(forecasts)

    def plain():
        torch.set_num_threads(schedule.threads)
        data = TensorDataset(*map(torch.cat, zip(*windows, strict=True)))
        trainer = pl.Trainer(max_steps=updates // 2, accelerator="cpu", barebones=True)
        trainer.fit(Plain(build()), DataLoader(data, PLAIN_BATCH, shuffle=True, drop_last=True))
        return updates // 2 * PLAIN_BATCH

    start = time.perf_counter()
    learnt = benchmark.pedantic({"ours": ours, "plain": plain}[loop], rounds=2)
    rate = benchmark.extra_info["forecasts_per_s"] = round(
        2 * learnt / (time.perf_counter() - start)
    )
    print(f"\n{benchmark.name}: {rate:,} forecasts a second")


@pytest.mark.parametrize("cut", ["whole batches", "one by one"])
def test_the_loader(benchmark, cohort, size, cut):
    dataset = zoo_neural.WindowDataset(forecast_task(cohort, 6).part("train"))
    whole = cut == "whole batches"
    loader = dataset.loader(shuffle=True) if whole else DataLoader(dataset, 256, shuffle=True)
    batches = benchmark.pedantic(lambda: list(islice(loader, size(40, 2))), rounds=3)
    assert batches[0]["glucose"].shape == (256, 72)


def test_a_further_trial_of_a_search(benchmark, monkeypatch, size):
    monkeypatch.setenv("ZOO_DATA", size(lambda: str(real_data("open-cgm")), str)())
    job = {"models": "ridge", "dataset": size("open-cgm", "sim-t1d"), "split": "dev", "out": None}
    evaluate("forecast30", **job)
    [result] = benchmark.pedantic(evaluate, ["forecast30"], job, rounds=3)
    print(f"\nIts own fit and answers: {result.fit_seconds + result.predict_seconds:.1f} s")
