"""A `LightningModule` as a forecaster."""

from dataclasses import dataclass
from functools import partial

import lightning
import numpy as np
import pytest
import pytorch_lightning
import torch

import zoo_core
from support import forecast_task, real_data
from zoo_core import InputError, ModelSpec, Run
from zoo_core._runner.state import arrays_of, restore
from zoo_neural import WindowDataset, from_lightning
from zoo_tasks import _trials
from zoo_tasks.forecast import QUANTILE_LEVELS

TASK = forecast_task(_trials.waves(True), 6)
LINEAR = """
import lightning, torch, zoo_neural

class Linear(lightning.LightningModule):
    def __init__(self, steps):
        super().__init__()
        self.layer = torch.nn.Linear(12, steps)
    def forward(self, batch):
        last = batch["glucose"][:, -1:]
        return last + self.layer(batch["glucose"] - last)
    def training_step(self, batch):
        return torch.nn.functional.mse_loss(self(batch), batch["target"])
    def configure_optimizers(self):
        return torch.optim.Adam(self.parameters(), 1e-2)

model = zoo_neural.from_lightning(Linear, slots=12, max_epochs=1)
"""


class Banded:
    cut_in_epoch, validates_worse = None, False

    def __init__(self, steps):
        super().__init__()
        self.layers = torch.nn.Sequential(torch.nn.Dropout(0.1), torch.nn.Linear(12, steps))
        self.epochs = []

    def forward(self, batch):
        last = batch["glucose"][:, -1:]
        return last + self.layers(batch["glucose"] - last)

    def training_step(self, batch, batch_idx):
        self.epochs += [self.current_epoch] * (batch_idx == 0)
        if (self.current_epoch, batch_idx) == (self.cut_in_epoch, 2):
            raise TimeoutError
        return (self(batch) - batch["target"]).abs().mean()

    def validation_step(self, batch):
        loss = (self(batch) - batch["target"]).abs().mean()
        self.log("val_loss", float(self.current_epoch) if self.validates_worse else loss)

    def predict_step(self, batch, batch_idx):
        return self(batch), self(batch)[..., None] + torch.arange(-3, 4)

    def configure_optimizers(self):
        optimiser = torch.optim.Adam(self.parameters(), 1e-2)
        return [optimiser], [torch.optim.lr_scheduler.ExponentialLR(optimiser, 0.8)]


def fitted(workspace=None, package=lightning, arguments=None, **traits):
    module = type("Module", (Banded, package.LightningModule), traits)
    model = from_lightning(module, slots=12, **arguments or {"max_epochs": 4})
    model.fit(*TASK.examples(), Run(workspace=workspace))
    return model


def test_a_ten_line_module_is_ranked_and_passes_the_checks(save, monkeypatch):
    monkeypatch.syspath_prepend(save(LINEAR, "ten_lines.py").parent)
    monkeypatch.setenv("SLURM_NTASKS", "4")
    spec = ModelSpec(name="linear", kind="forecast", factory="ten_lines:model")
    assert [check.passed for check in zoo_core.check_model(spec)] == [True] * 6
    monkeypatch.setenv("ZOO_DATA", str(real_data("azt1d")))
    found = zoo_core.evaluate("forecast30", models=[spec, "persistence"], dataset="azt1d", out=None)
    [[first, second]] = found.rankings()
    assert (first.label, first.rank, second.tied) == ("linear", 1, False)


@pytest.mark.parametrize("package", [lightning, pytorch_lightning])
def test_it_gives_its_quantiles_and_the_same_answers_after_saving(package):
    model, windows = fitted(package=package), TASK.part("test").inputs
    restore(loaded := from_lightning(type(model._module), slots=12), arrays_of(model))
    np.testing.assert_array_equal(loaded.predict(windows), model.predict(windows))
    spread = loaded.predict_quantiles(windows, QUANTILE_LEVELS) - model.predict(windows)[..., None]
    np.testing.assert_allclose(spread[5, 3], np.arange(-3, 4), atol=1e-3)


@dataclass
class Sizes:
    hidden: int = 3


class Tuned(Banded, lightning.LightningModule):
    def __init__(self, steps, sizes, rate, loss):
        super().__init__(steps)
        self.save_hyperparameters()

    def configure_optimizers(self):
        optimiser = torch.optim.Adam(self.parameters(), self.hparams.rate)
        return [optimiser], [torch.optim.lr_scheduler.ExponentialLR(optimiser, np.float64(0.8))]


@pytest.mark.filterwarnings("ignore:Attribute 'loss'")
def test_a_fit_that_is_cut_short_resumes_whatever_its_hyperparameters(tmp_path, monkeypatch):
    def fit():
        terms = {"sizes": Sizes(), "rate": np.float64(0.01), "loss": torch.nn.L1Loss()}
        model = from_lightning(partial(Tuned, **terms), slots=12, max_epochs=3)
        model.fit(*TASK.examples(), Run(workspace=tmp_path))
        return model

    with monkeypatch.context() as patch:
        patch.setattr(Tuned, "cut_in_epoch", 2)
        with pytest.raises(TimeoutError):
            fit()
    resumed, content = fit(), bytearray((tmp_path / "last.ckpt").read_bytes())
    content[content.index(resumed._module.layers[1].weight.detach().numpy().tobytes())] ^= 1
    (tmp_path / "last.ckpt").write_bytes(content)
    afresh = fit()
    assert (resumed._module.epochs, afresh._module.epochs) == ([2], [0, 1, 2])
    np.testing.assert_equal(resumed.save(), afresh.save())


def test_it_stops_early_with_the_best_weights_beside_the_users_callbacks(tmp_path):
    own = lightning.pytorch.callbacks.ModelCheckpoint(tmp_path / "mine")
    logger = lightning.pytorch.loggers.CSVLogger(tmp_path / "log")
    arguments = {"max_epochs": 20, "callbacks": [own], "logger": logger}
    model = fitted(tmp_path / "work", arguments=arguments, validates_worse=True)
    assert model._module.epochs == [0, 1, 2, 3]
    np.testing.assert_equal(model.save(), fitted(arguments={"max_epochs": 1}).save())
    assert own.best_model_path
    assert "val_loss" in next(tmp_path.glob("log/**/metrics.csv")).read_text()


def test_a_batch_is_its_windows_with_masks_and_no_gaps():
    train = TASK.part("train")
    dataset = WindowDataset(train, channels=("glucose", "bolus"))
    batch, rows = next(iter(dataset.loader(len(train)))), train.inputs.glucose
    assert not any(tensor.isnan().any() for tensor in batch.values())
    np.testing.assert_array_equal(np.where(batch["glucose_mask"], batch["glucose"], np.nan), rows)
    np.testing.assert_allclose(batch["target"][:, -1], train.targets[:, -1], atol=1e-4)
    torch.testing.assert_close(dataset[7], {key: tensor[7] for key, tensor in batch.items()})
    assert "target" not in WindowDataset(train.inputs)[0]


def test_a_bare_module_is_pointed_to_the_adapter():
    with pytest.raises(InputError, match="from_lightning"):
        zoo_core.evaluate("forecast30", models=[lightning.LightningModule()], out=None)
