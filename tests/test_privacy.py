"""The output folder holds nothing of a person's file but what its front page lists."""

import re
import subprocess
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import safetensors.numpy

import zoo_core
import zoo_leaderboard
from support import exports
from support.exports import PERSON, Record
from zoo_gmadapt import replay
from zoo_predict import predict
from zoo_predictability import predictability

RUN = [211, 187, 163, 199, 151, 177]  # the readings on which the record ends
DAY = np.datetime64("2019-07-23")  # its last


@pytest.fixture
def export(save):
    record = Record.invent(days=6, start=datetime(2019, 7, 18, 0, 2))
    table = pd.DataFrame({name: pd.Series(dict(events)) for name, events in vars(record).items()})
    table = table.dropna(subset="glucose").assign(**{f"Insulin pen of {PERSON}": np.nan})
    table.iloc[10, -1] = 2
    # It ends the validation part too, from which a model's trial windows come.
    for end in (len(table), len(table) * 8 // 10 - 6):
        table.iloc[end - len(RUN) : end, 0] = RUN
    return save(table.rename_axis("time").to_csv(), f"{PERSON}.csv")


def arrays_in(path):
    if path.suffix == ".npz":
        return list(np.load(path).values())
    if path.suffix == ".safetensors":
        return list(safetensors.numpy.load_file(path).values())
    if path.suffix == ".parquet":
        return [column.to_numpy() for _, column in pd.read_parquet(path).items()]
    return []


def is_personal(path):
    name, dates = PERSON.split()[0], f"{DAY}|23 July 2019"
    run = r"(\.0)?, ?".join(map(str, RUN))
    if re.search(f"(?i){name}|{dates}|{run}", path.read_text("latin-1")):
        return True
    for array in arrays_in(path):
        if array.dtype.kind == "M" and (array.astype("datetime64[D]") == DAY).any():
            return True
        if array.dtype.kind == "f" and np.isin(RUN[-1:], array).all():
            return True
    return False


def found_and_listed(out):
    found = {
        p.relative_to(out).as_posix() for p in out.rglob("*") if p.is_file() and is_personal(p)
    }
    listing = (out / "site" / "index.html").read_text().split('<ul id="personal">')[1]
    return found, set(re.findall("<code>(.*?)</code>", listing.split("</ul>")[0]))


def test_what_is_personal_in_the_folder_is_exactly_what_the_front_page_lists(export, tmp_path):
    out = tmp_path / "out"
    zoo_core.evaluate("forecast30", models=["persistence", "guided-svr"], data=export, out=out)
    predictability(data=export).publish(out)
    assert found_and_listed(out) == (set(), set())
    assert not (out / "fits").exists()

    predict(export).publish(out)
    for carbs in (0.8, 1.2):
        replay(data=export, carbs=carbs).publish(out)
    found, listed = found_and_listed(out)
    assert (found, len(listed)) == (listed, 7)

    zoo_core.evaluate("forecast30", models="ridge", data=export, keep_predictions=True, out=out)
    found, listed = found_and_listed(out)
    assert (found, len(listed)) == (listed, 8)

    subprocess.run(["git", "init", "--quiet", out], check=True)
    offered = subprocess.check_output(
        ["git", "-C", out, "ls-files", "--others", "--exclude-standard"]
    )
    assert not set(offered.decode().split()) & found


def test_slices_of_your_own_data_read_it_again(export, save, tmp_path):
    scores = zoo_core.evaluate(
        "forecast30", models=["persistence", "ridge"], data=export, out=tmp_path
    )

    def compared(**options):
        return zoo_leaderboard.compare("ridge", "persistence", by="sensor", out=tmp_path, **options)

    whole = compared(data=export)[0].slices["5-minute"]
    assert whole.a == pytest.approx(scores["ridge"].metrics["rmse"].value, abs=0.01)
    with pytest.raises(zoo_core.InputError, match="Give them again, as --data"):
        compared()
    with pytest.raises(zoo_core.InputError, match="another copy of the data"):
        compared(data=save(exports.export(exports.table, Record.invent())))
