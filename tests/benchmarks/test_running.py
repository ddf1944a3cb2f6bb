"""The runner, the cluster and the site, apart from the cost of any model."""

from dataclasses import replace
from itertools import cycle, islice

import msgspec
import pytest

from support import MISHAPS, models
from support.cluster import running
from support.measuring import measure
from zoo_core import read_results
from zoo_leaderboard._collections import SHIPPED


def seeds(count):
    return [word for seed in range(count) for word in ("--seed", seed)]


@pytest.mark.parametrize("jobs", [1, 21])
def test_jobs_that_do_nothing_one_at_a_time(benchmark, mishaps, jobs):
    measure(benchmark, mishaps, "evaluate", "--task", "chase", "--jobs", 1, *seeds(jobs), rounds=2)


@pytest.mark.parametrize("workers", [1, 2])
def test_six_jobs_on_a_cluster(benchmark, mishaps, tmp_path_factory, size, workers):
    data = "--dataset", size("sim-t1d", "waves")
    job = ("evaluate", "--task", "forecast30", *data, *models("gradient-boosting"))
    with running(tmp_path_factory.mktemp("cluster")) as cluster:
        for _ in range(workers):
            cluster.add_worker(PYTHONPATH=str(MISHAPS))
        options = ("--set", "trees=40", "--scheduler", cluster.address)
        measure(benchmark, mishaps, *job, *seeds(size(6, 1)), *options, rounds=1)


def test_the_published_site(benchmark, zoo):
    measure(benchmark, zoo, "site", rounds=5)


def test_a_site_of_2000_results(benchmark, zoo, size):
    """The published results, over and over under other names."""
    (zoo.folder / "many").mkdir()
    published = read_results([SHIPPED])[0]
    for number, result in enumerate(islice(cycle(published), size(2000, 5))):
        copy = replace(result, model=f"{result.model}-{number // len(published)}")
        (zoo.folder / "many" / f"{number}.json").write_bytes(msgspec.json.encode(copy))
    measure(benchmark, zoo, "site", "many", rounds=2)
    print(f"Largest page: {max(p.stat().st_size for p in zoo.out.rglob('*.html')):,} bytes")
