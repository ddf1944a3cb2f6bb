import json
import operator
from functools import reduce

import pytest

from support import STORED, real_data
from zoo_leaderboard._collections import SHIPPED

PUBLISHED = SHIPPED / "results" / "classify.pla.majority.standard.seed-0.json"


def test_a_published_result_is_accepted(zoo):
    assert zoo("verify", PUBLISHED).stdout.startswith("Accepted: majority in classify on pla")
    assert not zoo.out.exists()


def test_a_published_result_on_real_data_is_accepted(zoo):
    zoo.env["ZOO_DATA"] = str(real_data("azt1d"))
    zoo("verify", PUBLISHED.with_name("forecast30.azt1d.ridge.standard.seed-0.json"))


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("metrics", "auroc", "value"), 0.501, "Other score: auroc is 0.501 in the file, 0.5 in"),
        (("metrics", "accuracy", "low"), 1, "Other score: the new interval of accuracy"),
        (("draws", 7), 0.9, "Other score: the bootstrap's draws"),
        (("data", "digest"), "f00", "Other data: it was run on"),
        (("simulated",), False, "Other data: it misstates"),
        (("protocol",), 0, "Other protocol"),
    ],
)
def test_an_edited_result_is_rejected_for_what_was_edited(zoo, save, path, value, message):
    result = json.loads(PUBLISHED.read_text())
    reduce(operator.getitem, path[:-1], result)[path[-1]] = value
    verdict = json.loads(zoo("verify", save(json.dumps(result)), "--json", status=1).stdout)
    [difference] = verdict["differences"]
    assert difference.startswith(message)


def test_a_rejection_sets_each_move_against_the_scores_uncertainty(zoo, save):
    result = json.loads(PUBLISHED.read_text())
    accuracy = result["metrics"]["accuracy"]
    accuracy["value"] += (accuracy["high"] - accuracy["low"]) / 4
    result["environment"]["hardware"] = "an abacus"
    said = zoo("verify", save(json.dumps(result)), status=1).stdout
    assert "accuracy 25.0%." in said
    assert "The file was made on an abacus, and the new run on " in said
    assert "move" not in zoo("verify", save(json.dumps(result)), "--tolerance", 0.9).stdout


def test_a_result_on_own_data_needs_the_same_files(zoo):
    for name, seed in (("mine.csv", 0), ("other.csv", 1)):
        zoo("simulate", name, "--days", 4, "--patient", "adult#001", "--seed", seed)
    zoo(
        "evaluate",
        "--task",
        "forecast30",
        "--data",
        "mine.csv",
        "--model",
        "extrapolation",
        "--set",
        "slots=3",
    )
    [result] = zoo.stored()
    assert '"simulated":true' in result.read_text()
    zoo("verify", result, "--data", "mine.csv")
    assert "Other data" in zoo("verify", result, "--data", "other.csv", status=1).stdout
    result.write_text(result.read_text().replace('"simulated":true', '"simulated":false'))
    assert "misstates" in zoo("verify", result, "--data", "mine.csv", status=1).stdout
    assert "give --data" in zoo("verify", result, status=2).stderr


def test_what_is_no_result_is_refused(zoo, save):
    assert "is damaged" in zoo("verify", save("{"), status=2).stderr
    assert "is a folder" in zoo("verify", STORED, status=2).stderr
