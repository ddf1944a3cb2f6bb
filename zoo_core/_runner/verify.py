"""`verify`: run a stored result's job again, and compare."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from math import isclose
from pathlib import Path
from typing import Any

from zoo_core._messages import InputError
from zoo_core._result import Result
from zoo_core._runner import store
from zoo_core._runner.intervals import widened
from zoo_core._runner.job import Job
from zoo_core._runner.planning import plan
from zoo_core._runner.request import Request
from zoo_core._runner.running import Runner

_Numbers = Sequence[float | None]


@dataclass(frozen=True)
class Verification:
    """What `verify` found."""

    submitted: Result  #: The result in the file.
    rerun: Result | None  #: The new one. None if the protocol or the data already differs.
    differences: Sequence[str]  #: A sentence for each.

    @property
    def accepted(self) -> bool:
        """Whether nothing differs."""
        return not self.differences


def verify(
    file: str | os.PathLike[str],
    *,
    data: Any = None,
    read_options: Mapping[str, Any] | None = None,
    tolerance: float = 1e-4,
    timeout: float | None = None,
) -> Verification:
    """Check a result file against a new run of the installed code. `tolerance` is relative.

    A result on someone's own files needs those as `data`.
    """
    if not 0 <= tolerance < 1:
        raise InputError(f"The tolerance is a share from 0 to 1, not {tolerance}.")
    submitted = widened(_read(Path(file)))
    overrides = {f"{submitted.model}.{key}": value for key, value in submitted.overrides.items()}
    request = Request(
        task=submitted.task,
        models=[submitted.model],
        dataset=submitted.dataset if data is None else None,
        data=data,
        read_options=read_options,
        settings=submitted.task_settings | overrides,
        budget=submitted.budget,
        seed=submitted.seed,
        timeout=timeout,
        traces=bool(submitted.subjects),
        split=submitted.split,
        train_on=submitted.training and submitted.training.dataset,
    )
    work = plan(request)
    if differences := list(_other_setup(submitted, work[0][0])):
        return Verification(submitted, None, differences)
    [rerun] = Runner(request).complete(work)
    return Verification(submitted, rerun, list(_other_scores(submitted, rerun, tolerance)))


def _read(path: Path) -> Result:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name one result file.")
    results, refused = store.read_results([path])
    if refused:
        raise InputError(refused[0])
    [result] = results
    if not result.scored:
        raise InputError(f"{path} has no scores to verify: its status is {result.status}.")
    if not result.about.registered or result.model == "all":
        raise InputError(f"'{result.model}' was no plugin, so its job cannot be run again.")
    if result.training and (result.training.saved or result.training.origin == "user"):
        raise InputError(f"{path} cannot be run again without other files: {result.training}.")
    return result


def _other_setup(submitted: Result, job: Job) -> Iterator[str]:
    if submitted.protocol != job.task.version:
        yield f"Other protocol: it has version {submitted.protocol}, and we {job.task.version}."
    if job.weights and submitted.weights != job.weights:
        yield f"Other weights: their digest is {submitted.weights}, and here {job.weights}."
    theirs, ours = (
        each and (str(each), each.data.digest) for each in (submitted.training, job.training)
    )
    if theirs != ours:
        yield f"Other training data: it has {theirs}, and we {ours}."
    if submitted.data.digest != job.data.digest or submitted.data.size != job.data.size:
        was, here = (f"{d.size} (digest {d.digest[:12]})" for d in (submitted.data, job.data))
        yield f"Other data: it was run on {was}, and {job.dataset.name} here has {here}."
    elif submitted.simulated != job.simulated:
        yield f"Other data: it misstates whether {job.dataset.name} is simulated."


def _other_scores(submitted: Result, rerun: Result, tolerance: float) -> Iterator[str]:
    def differ(theirs: _Numbers, ours: _Numbers) -> bool:
        return len(theirs) != len(ours) or any(
            a != b if a is None or b is None else not isclose(a, b, rel_tol=tolerance, abs_tol=1e-9)
            for a, b in zip(theirs, ours, strict=True)
        )

    if not rerun.scored:
        yield f"No score: the new run's status is {rerun.status}. {rerun.reason}"
        return
    # A later release may have given the model further settings.
    kept = {key: rerun.settings[key] for key in submitted.settings if key in rerun.settings}
    rerun = replace(rerun, settings=kept)
    for field in ("status", "primary", "n_test", "settings"):
        if (theirs := getattr(submitted, field)) != (ours := getattr(rerun, field)):
            yield f"Other {field}: the file has {theirs}, and the new run {ours}."
    for name, score in submitted.metrics.items():
        if (again := rerun.metrics.get(name)) is None:
            yield f"Other score: the new run has no {name}."
        elif differ([score.value], [again.value]):
            yield f"Other score: {name} is {score.value} in the file, {again.value} in the new run."
        elif differ([score.low, score.high], [again.low, again.high]):
            yield f"Other score: the new interval of {name} is {again.low} to {again.high}."
        elif submitted.about.metrics[name].better != rerun.about.metrics[name].better:
            yield f"Other score: the file misstates which way {name} is better."
        elif submitted.about.metrics[name].limit != rerun.about.metrics[name].limit:
            yield f"Other score: the file misstates the limit on {name}."
    if differ(_draws(submitted, submitted.metric_draws), _draws(rerun, submitted.metric_draws)):
        yield "Other score: the bootstrap's draws, which decide ties, differ."
    if differ([*submitted.subjects.values()], [*map(rerun.subjects.get, submitted.subjects)]):
        yield "Other score: the subjects' own scores differ."
    for name in submitted.cohorts:
        if name not in rerun.cohorts or differ(_cohort(submitted, name), _cohort(rerun, name)):
            yield f"Other score: that of the cohort {name} differs."


def _draws(result: Result, metrics: Iterable[str]) -> _Numbers:
    return [
        *result.draws,
        *(draw for name in metrics for draw in result.metric_draws.get(name, ())),
    ]


def _cohort(result: Result, name: str) -> _Numbers:
    return [*astuple(result.cohorts[name]), *result.cohort_draws.get(name, ())]
