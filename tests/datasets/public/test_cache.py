"""A public dataset is parsed once, and the cache can cost nothing but time."""

import os
from dataclasses import replace
from pathlib import Path

import msgspec
import numpy as np
import pytest

import zoo_datasets
from support import exports, recording
from zoo_datasets._public import cache
from zoo_tasks import _trials
from zoo_tasks.alarm import HeartRecords
from zoo_tasks.classify import LabelledSequences
from zoo_tasks.glucose import Cohort, Split


@pytest.fixture
def parsed(save, tmp_path, monkeypatch):
    """Returns the level in a file, and how many times the file has been parsed."""
    monkeypatch.setenv("ZOO_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(cache, "_READERS", [save("", "code/reader.py")])
    folder, calls = save("120", "set/level").parent, []

    @cache.parsed_once
    def load(folder: Path) -> Cohort:
        calls.append(folder)
        return Cohort([recording([int((folder / "level").read_text())] * 500)])

    return lambda: (load(folder).recordings[0].glucose[250], len(calls))


def test_it_is_parsed_again_only_when_its_files_or_its_reader_change(parsed, save):
    assert [parsed(), parsed()] == [(120, 1), (120, 1)]
    save("1300", "set/level")
    assert [parsed(), parsed()] == [(1300, 2), (1300, 2)]
    save("# edited", "code/reader.py")
    assert parsed() == (1300, 3)


@pytest.mark.parametrize("damage", [lambda b: b[:-9], lambda b: b[:900] + b"\xff" + b[901:]])
def test_a_damaged_cache_is_made_again(parsed, tmp_path, damage):
    parsed()
    [file] = (tmp_path / "cache").iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [parsed(), parsed()] == [(120, 2), (120, 2)]


def test_a_cache_that_cannot_be_written_is_done_without(parsed, monkeypatch):
    monkeypatch.setenv("ZOO_CACHE", os.path.join(os.devnull, "cache"))  # noqa: PTH118
    assert [parsed(), parsed()] == [(120, 1), (120, 2)]


def test_your_own_readings_are_never_cached(save, tmp_path, monkeypatch):
    monkeypatch.setenv("ZOO_CACHE", str(tmp_path / "cache"))
    zoo_datasets.read(save(exports.export(exports.table, exports.Record.invent())))
    assert not (tmp_path / "cache").exists()


@pytest.mark.parametrize("kind", [Cohort, HeartRecords, LabelledSequences])
def test_every_field_of_each_kind_comes_back(tmp_path, kind):
    [own, _] = _trials.waves(True).recordings
    own = replace(own, split=Split(test_from=9), censored=own.glucose > 200, correction_factor=40.0)
    cohort = Cohort([own], ["A doubt."], {"blank": 3}, conditions={"A": "type 1"}, ages={"A": 31.0})
    made = {
        Cohort: cohort,
        HeartRecords: _trials.beats(True),
        LabelledSequences: _trials.pulses(True),
    }

    def parse(folder: Path) -> kind:
        return made.pop(kind)

    first, second = (cache.parsed_once(parse)(tmp_path) for _ in range(2))
    assert first.facts() == second.facts()
    np.testing.assert_equal(
        *(
            msgspec.to_builtins(each, enc_hook=lambda a: repr(a.tolist()) if a.ndim else a.item())
            for each in (first, second)
        )
    )
