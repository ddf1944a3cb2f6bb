"""The adapters, with the real libraries and weights, on a few windows."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

import zoo_core
from support import forecast_task
from zoo_core import InputError, ModelSpec, Run, catalogue
from zoo_core._runner.fingerprint import weights_digest
from zoo_core._runner.state import arrays_of, restore
from zoo_core._settings import configure
from zoo_core.referee import Referee
from zoo_rivals import from_neuralforecast
from zoo_rivals._hub import _DIGESTS, _REVISIONS, locate
from zoo_tasks import _trials
from zoo_tasks.forecast import fill_gaps

TASK = forecast_task(_trials.waves(missing=True), 6)
TRAIN, VALID, TEST = map(TASK.part, ("train", "valid", "test"))
FEW = slice(None, None, 45)


def weights_of(name):
    try:
        return locate(source := catalogue(ModelSpec)[name].checkpoint.source, False) or locate(
            source, True
        )
    except InputError as error:
        pytest.skip(str(error))


def share_of_persistences_error(model):
    """On windows that pass the check for use of the future."""
    referee, windows, truth = Referee(object, Run()), TEST.inputs[FEW], TEST.targets[FEW, -1]
    paths = referee.cross_examine(model.predict, windows, each=(6,), rounding=0.01, flip=10)
    assert referee.unranked_reason is None
    return np.abs(paths[:, -1] - truth).mean() / np.abs(windows.glucose[:, -1] - truth).mean()


@pytest.mark.parametrize("name", ["chronos-bolt", "chronos-2"])
def test_chronos_continues_a_wave_that_it_was_never_taught(name):
    settings = {"weights": str(weights_of(name)), "slots": 192}
    model = configure(catalogue(ModelSpec)[name], "quick", settings)[0]()
    model.fit(TRAIN, VALID, Run())
    assert share_of_persistences_error(model) < 0.5
    assert (np.diff(model.predict_quantiles(TEST.inputs[FEW], [0.05, 0.1, 0.9, 0.95])) > 0).all()


def test_fine_tuning_improves_chronos_and_what_it_learnt_is_saved():
    weights = {"weights": str(weights_of("chronos-tuned")), "slots": 48}
    untuned = configure(catalogue(ModelSpec)["chronos-bolt"], "quick", weights)[0]()
    make = configure(catalogue(ModelSpec)["chronos-tuned"], "quick", weights | {"updates": 30})[0]
    tuned, loaded = make(), make()
    for model in (untuned, tuned):
        model.fit(TRAIN, VALID, Run())
    assert share_of_persistences_error(tuned) < 0.7 * share_of_persistences_error(untuned)
    restore(loaded, arrays_of(tuned))
    np.testing.assert_array_equal(loaded.predict(TEST.inputs[FEW]), tuned.predict(TEST.inputs[FEW]))


@pytest.mark.parametrize("flip", [False, True])
def test_timesfm_gives_its_librarys_quantiles_for_each_window_alone(tmp_path, flip):
    """The real weights are a gigabyte, so these are small and random."""
    import torch
    from transformers import TimesFm2_5Config, TimesFm2_5ModelForPrediction

    sizes = {"hidden_size": 16, "intermediate_size": 16, "head_dim": 8, "num_hidden_layers": 1}
    torch.manual_seed(0)
    network = TimesFm2_5ModelForPrediction(
        TimesFm2_5Config(**sizes, num_attention_heads=2, num_key_value_heads=2)
    )
    network.save_pretrained(tmp_path)
    settings = {"weights": str(tmp_path), "slots": 48, "flip": flip}
    model = configure(catalogue(ModelSpec)["timesfm"], "quick", settings)[0]()
    model.fit(TRAIN, VALID, Run())
    windows = TEST.inputs[FEW]
    past = torch.from_numpy(fill_gaps(windows.recent("glucose", 48))[0])
    with torch.no_grad():
        found = network.eval()([past], forecast_context_len=64, force_flip_invariance=flip)
    theirs = found.full_predictions[0, :6, 1:]
    ours = model.predict_quantiles(windows, network.config.quantiles)[0]
    np.testing.assert_allclose(ours, np.sort(theirs.numpy()), atol=0.01)


@pytest.mark.parametrize("name", ["nhits", "patchtst"])
def test_neuralforecast_learns_a_wave_even_under_slurm_and_can_be_saved(name, monkeypatch):
    for key, value in {"NTASKS": "4", "PROCID": "2", "LOCALID": "2", "JOB_NAME": "dask"}.items():
        monkeypatch.setenv(f"SLURM_{key}", value)
    settings = {"max_steps": 100, "hidden": 32, "band": name == "nhits"}
    make = configure(catalogue(ModelSpec)[name], "quick", settings)[0]
    model, loaded = make(), make()
    model.fit(TRAIN, VALID, Run())
    assert share_of_persistences_error(model) < 0.5
    restore(loaded, arrays_of(model))
    np.testing.assert_array_equal(loaded.predict(TEST.inputs), model.predict(TEST.inputs))


def test_the_weights_that_did_best_on_validation_data_are_kept():
    from neuralforecast.models import MLP

    def error_on_a_flat_line(valid):
        model = from_neuralforecast(MLP, input_size=12, hidden_size=16, max_steps=100)
        model.fit(TRAIN, valid, Run())
        return np.abs(model.predict(flat.inputs) - flat.targets).mean()

    flat = replace(VALID, targets=np.full_like(VALID.targets, 140))
    assert error_on_a_flat_line(flat) < error_on_a_flat_line(VALID) / 2


def test_any_of_its_models_enters_in_one_line():
    from neuralforecast.losses.pytorch import MQLoss
    from neuralforecast.models import GRU, MLP, TSMixer

    band = MQLoss(quantiles=[0.05, 0.5, 0.95])
    sizes = {"encoder_hidden_size": 16, "decoder_hidden_size": 16, "encoder_n_layers": 1}
    for model in (
        from_neuralforecast(GRU, input_size=12, max_steps=100, learning_rate=0.02, **sizes),
        from_neuralforecast(MLP(h=99, input_size=24, hidden_size=32, max_steps=200, loss=band)),
    ):
        model.fit(TRAIN, VALID, Run())
        assert share_of_persistences_error(model) < 0.6
    low, middle, high = model.predict_quantiles(TEST.inputs, [0.05, 0.5, 0.95]).mean(axis=(0, 1))
    assert low < middle < high
    assert model.predict(TEST.inputs).mean() == pytest.approx(middle, abs=(high - low) / 10)
    with pytest.raises(InputError, match="forecasts all its series together"):
        from_neuralforecast(TSMixer)


def test_without_its_extra_a_model_is_skipped_with_the_command():
    spec = catalogue(ModelSpec)["nhits"]
    absent = replace(spec, requires={"not_installed": spec.requires["neuralforecast"]})
    [result] = zoo_core.evaluate("forecast30", models=absent, data=TASK.cohort, out=None)
    assert result.status == "skipped"
    assert 'pip install ".[nixtla]"' in result.reason


def test_weights_come_only_with_download_and_are_recorded(zoo, serve, save):
    zoo.processes = True  # The hub's client reads its environment when it is imported.
    zoo.env["HF_ENDPOINT"], asked = serve(zoo.folder)
    zoo.env |= {"HF_HOME": str(zoo.folder / "hub"), "HF_HUB_CACHE": str(zoo.folder / "hub")}
    job = ("evaluate", "--task", "forecast30", "--model", "chronos-bolt")
    assert "give --download" in zoo.results(*job)["chronos-bolt"]["reason"]
    assert not asked
    refusal = zoo(*job, "--download", status=2).stderr
    assert refusal.index("Apache 2.0. Size: 191 MB") < refusal.index("Could not download")
    assert asked

    spec, folder = catalogue(ModelSpec)["chronos-bolt"], save("{}", "config.json").parent
    digests = []
    for content in ("a", "b"):
        save(content, "model.safetensors")
        digests.append(weights_digest(spec, {"weights": str(folder)}))
    assert len(set(digests) - {None}) == 2


def test_chronos_3_keeps_windows_apart(tmp_path):
    import torch
    from chronos.chronos3.config import Chronos3Config
    from chronos.chronos3.model import Chronos3Model

    patches = dict.fromkeys(("input_patch_size", "input_patch_stride", "output_patch_size"), 8)
    forecasting = patches | {
        "context_length": 64,
        "quantiles": [n / 10 for n in range(1, 10)],
        "max_output_patches": 4,
    }
    sizes = {"d_model": 16, "d_kv": 8, "d_ff": 16, "num_layers": 1, "num_heads": 2}
    config = Chronos3Config(
        **sizes, chronos_config=forecasting, chronos_pipeline_class="Chronos3Pipeline"
    )
    torch.manual_seed(0)
    network = Chronos3Model(config)
    for weights in network.parameters():
        torch.nn.init.normal_(weights, std=0.3)
    network.save_pretrained(tmp_path)
    model = configure(
        catalogue(ModelSpec)["chronos-2"], "quick", {"weights": str(tmp_path), "slots": 48}
    )[0]()
    model.fit(TRAIN, VALID, Run())
    windows = TEST.inputs[FEW]
    np.testing.assert_allclose(model.predict(windows[:1]), model.predict(windows)[:1], atol=0.01)


def test_only_the_pinned_revision_or_the_same_files_are_taken_from_the_cache(tmp_path, monkeypatch):
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(tmp_path))
    source, cached = "amazon/chronos-2", tmp_path / "models--amazon--chronos-2"
    (cached / "refs").mkdir(parents=True)
    (cached / "refs/main").write_text(40 * "f")
    for revision in (40 * "f", _REVISIONS[source]):
        (folder := cached / "snapshots" / revision).mkdir(parents=True)
        for name in ("config.json", "model.safetensors"):
            (folder / name).write_text("{}")
        assert locate(source, download=False) == (None if revision == 40 * "f" else folder)

    shutil.rmtree(folder)
    same = weights_digest(
        catalogue(ModelSpec)["chronos-2"], {"weights": str(folder.with_name(40 * "f"))}
    )
    monkeypatch.setitem(_DIGESTS, source, same)
    assert locate(source, download=False).name == 40 * "f"
