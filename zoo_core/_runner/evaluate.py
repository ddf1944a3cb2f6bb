"""`evaluate`: plan the jobs, complete them, and report."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from zoo_core._run import Budget, Split
from zoo_core._runner.evaluation import Evaluation
from zoo_core._runner.planning import plan
from zoo_core._runner.request import Models, Request
from zoo_core._runner.running import Runner


def evaluate(
    task: str,
    *,
    models: Models = None,
    dataset: str | Iterable[str] | None = None,
    data: Any = None,
    train_on: Any = None,
    read_options: Mapping[str, Any] | None = None,
    settings: Mapping[str, Any] | None = None,
    budget: Budget = "quick",
    seed: int | Iterable[int] = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    download: bool = False,
    force: bool = False,
    traces: bool = False,
    split: Split = "test",
    keep_predictions: bool = False,
    out: str | os.PathLike[str] | None = "zoo-output",
) -> Evaluation:
    """Score models on a task, as `zoo evaluate` does.

    Each combination of dataset, model and seed is a job, which runs in a process of its own. A job
    whose result is already in `out` is not run again.

    Parameters
    ----------
    task
        A task's name, as `zoo list tasks` shows it.
    models
        Names, "all", `ModelSpec` objects or unfitted models, or a dictionary of models by name. By
        default, the task's default models. A `SavedModel`, or the path of one, is tested as it is.
    dataset
        A dataset's name, or several. By default, the task's real dataset if it is on disk, and
        otherwise a simulated one.
    data
        Your own data in place of a `dataset`: a path, a DataFrame or a loaded dataset.
    train_on
        A dataset's name, or data of your own, from which the models learn instead. Everyone under
        test is then a stranger, and is first taken out of a pool that holds them.
    read_options
        For reading `data` and `train_on`: `date_order`, `timezone`, `unit`, `sampling_rate` and
        `columns`.
    settings
        Settings of the task or the models. "KEY" goes to all that have it, and "MODEL.KEY" to one.
    budget
        How long models train: "quick", "standard" or "paper".
    seed
        A whole number from 0 to 2**31 − 1, or several, which make one row of the ranking.
    jobs
        How many jobs run at a time. By default, one for each core. With 0 they run one by one in
        this process, where a debugger can stop in them.
    scheduler
        The address of a Dask scheduler, to run the jobs on its cluster.
    timeout
        Seconds for each job.
    download
        Whether to download what is missing of the data and of the models' weights.
    force
        Whether to run finished jobs again, and fit afresh what is kept in `out`.
    traces
        Whether results may hold a day of readings from your own or restricted data.
    split
        "test", or "dev" for tuning, which never reads the test part.
    keep_predictions
        Whether to keep every answer, for `Evaluation.predictions`.
    out
        The folder for results and the site. With None, nothing is written.

    Returns
    -------
    Evaluation
        A result for each job. A model that fails does not raise: its result says why.

    Raises
    ------
    InputError
        For an unknown name, a bad setting, or data that cannot be read or is too little.

    Examples
    --------
    >>> scores = evaluate("forecast30", models=["persistence", "ridge"], dataset="sim-t1d")
    >>> scores.to_frame()["model"].tolist()
    ['ridge', 'persistence']
    >>> scores["persistence"].metrics["skill"].value
    0.0
    """
    request = Request(**locals())
    return Runner(request).complete(plan(request))
