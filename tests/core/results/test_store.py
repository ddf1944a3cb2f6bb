import os
import shutil

import pytest

from support import STORED, WAVES, models
from zoo_core import InputError, read_results, write_atomically

FORMAT_1 = STORED / "result-1.json"


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:500], "is damaged"),
        (lambda text: "", "is damaged"),
        (lambda text: "[]", "is damaged"),
        (lambda text: "\udcff", "is damaged"),
        (lambda text: '{"x":' + "[" * 100_000, "is damaged"),
        (lambda text: text.replace('"value":', '"value":"x","y":', 1), "is damaged"),
        (lambda text: text.replace('"primary":"rmse"', '"primary":"other"'), "is damaged"),
        (lambda text: text.replace('"format":1', '"format":99'), "has format 99"),
    ],
)
def test_a_damaged_result_is_named_and_the_rest_are_read(tmp_path, damage, message):
    shutil.copy(FORMAT_1, tmp_path)
    (tmp_path / "bad.json").write_text(damage(FORMAT_1.read_text()), errors="surrogateescape")
    results, [refusal] = read_results([tmp_path])
    assert len(results) == 1
    assert f"bad.json {message}" in refusal


def test_the_commands_refuse_a_damaged_result_and_evaluate_mends_it(mishaps):
    mishaps(*WAVES, *models("steady", "persistence"))
    damaged = mishaps.stored()[0]
    damaged.write_text(damaged.read_text()[:100])
    assert f"{damaged.name} is damaged" in mishaps("site", status=2).stderr
    assert len(list(mishaps.out.glob("site/models/*"))) == 1
    assert "Its job runs again" in mishaps(*WAVES, *models("steady", "persistence")).stderr
    mishaps("site")
    assert len(list(mishaps.out.glob("site/models/*"))) == 2


def test_a_write_that_fails_midway_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "result.json"
    write_atomically(path, b"old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(path, b"new")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]
