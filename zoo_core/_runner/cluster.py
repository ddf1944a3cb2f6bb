"""Sends jobs to a Dask cluster, where a worker gives each a process of its own.

Only bytes and plain values pass through Dask, so its scheduler needs nothing of ours.
"""

import logging
import pickle
from collections.abc import Callable, Generator
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import cloudpickle

from zoo_core._messages import InputError, describe
from zoo_core._run import Run
from zoo_core._runner.data import at_hand, downloads, folder_of, load_data, sources_of
from zoo_core._runner.dependencies import ABSENT, Files
from zoo_core._runner.fingerprint import digest, file_hash, weights_digest
from zoo_core._runner.isolation import Call, JobFailure, run_isolated
from zoo_core._runner.job import Job, bind
from zoo_core._runner.planning import Work
from zoo_core._runner.request import Request
from zoo_core._runner.scoring import Scored, score

log = logging.getLogger("zoo")
_CONNECT_TIMEOUT_S = 10


def run_on_cluster(request: Request, work: Work) -> Generator[tuple[int, Any], None, None]:
    """Yield each job's index with what came of it, in the order that they end."""
    address, timeout, keep = str(request.scheduler), request.timeout, request.keep_predictions
    with _connect(address) as client:
        from distributed import KilledWorker, as_completed

        _check_workers(client, work)
        # A downloaded dataset is read where the job runs. Any other task is sent, once.
        tasks = {id(task): task for job, task in work if job.training or not downloads(job.dataset)}
        sent = {key: client.submit(bytes, cloudpickle.dumps(task)) for key, task in tasks.items()}
        futures = {
            client.submit(
                _on_worker("_run"), _sealed([job]), sent.get(id(task)), timeout, keep, pure=False
            ): index
            for index, (job, task) in enumerate(work)
        }
        for future in as_completed(futures, loop=client.loop):
            try:
                value = _as_if_run_here(pickle.loads(future.result()))
            except KilledWorker:
                value = JobFailure("failed", "One worker after another died while running it.")
            except Exception as error:
                if future.status != "error":  # Otherwise it was raised on the worker.
                    raise InputError(
                        f"The scheduler at {address} was lost. What had finished is kept: repeat "
                        "the command for the rest."
                    ) from error
                value = JobFailure("failed", f"Its worker could not start it. {describe(error)}")
            yield futures[future], value


def _connect(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError as error:
        raise InputError(
            'A cluster needs Dask: run `pip install ".[cluster]"` in the clone of vitalzoo.'
        ) from error
    # It logs a traceback while it tries to reconnect, where we name the cause ourselves.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        get_address_host_port(address)
    except ValueError as error:
        raise InputError(f"'{address}' is no address such as tcp://HOST:8786: {error}") from error
    try:
        return Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address}. Is `dask scheduler` running there? "
            f"{describe(error)}"
        ) from error


def _check_workers(client: Any, work: Work) -> None:
    jobs = _sealed([job for job, _ in work])
    answers = client.run(_on_worker("_why_not_pickled"), jobs, on_error="return")
    if not answers:
        log.warning("The scheduler has no workers yet. The jobs will wait for one.")
    for worker, answer in sorted(answers.items()):
        if isinstance(answer, Exception):
            answer = f"cannot load vitalzoo: install this version there. {describe(answer)}"
        if answer:
            raise InputError(f"The worker at {worker} {answer}")


def _on_worker(function: str) -> Callable[..., Any]:
    """A function of this module as a closure, which Dask's scheduler can hold without vitalzoo."""

    def zoo(*arguments: Any) -> Any:
        from pkgutil import resolve_name

        return resolve_name(f"zoo_core._runner.cluster:{function}")(*arguments)

    return zoo


def _sealed(jobs: list[Job]) -> bytes:
    """Jobs for a worker, with a digest of the code here in each package that they name."""
    packages = {package for job in jobs for package in _packages(job)}
    return pickle.dumps((jobs, {package: _code_of(package) for package in packages}))


def _packages(job: Job) -> list[str]:
    specs = job.task, job.model, *job.metrics
    return ["zoo_core", *(spec.package for spec in specs if spec.package)]


def _code_of(package: str) -> str | None:
    """A digest of a package's source. None if it is not installed."""
    if (found := find_spec(package)) is None:
        return None
    folders = found.submodule_search_locations or ()
    files = [file for folder in folders for file in sorted(Path(folder).rglob("*.py"))]
    return digest([file_hash(file) for file in files or [Path(str(found.origin))]])


def _as_if_run_here(value: Scored | JobFailure) -> Scored | JobFailure:
    """Tie a result to this machine's files. A worker's libraries may differ, its plugins not."""
    if isinstance(value, JobFailure):
        return value
    files, model = Files(), value.result.model
    here = {name: files.hash(name) for name in value.dependencies}
    for name in (name for name in here if name.startswith("zoo_")):
        if here[name] not in (value.dependencies[name], ABSENT):
            return JobFailure("failed", f"Its worker has another {name}, which '{model}' uses.")
    return value._replace(dependencies=here)


def _why_not_pickled(jobs: bytes) -> str | None:
    return _why_not(*pickle.loads(jobs))


def _why_not(jobs: list[Job], code: dict[str, str | None]) -> str | None:
    """Why this worker cannot run these jobs, as the rest of a sentence about it."""
    other = {package for package in code if _code_of(package) != code[package]}
    for job in {(job.task.name, job.model.name, job.dataset.name): job for job in jobs}.values():
        for package in other.intersection(_packages(job)):
            if find_spec(package):
                return f"has another version of {package}. Install the same one there."
            return f"lacks the plugin {package}, which '{job.model.name}' needs. Install it there."
        if job.model.uninstalled or weights_digest(job.model, job.overrides) != job.weights:
            why = job.model.uninstalled or "It needs the same weights there."
            return f"cannot run '{job.model.name}'. {why}"
        name, package = job.dataset.name, job.dataset.package
        if downloads(job.dataset) and not find_spec(package):
            return f"lacks the plugin {package}, which reads '{name}'. Install it there."
        if not job.training and not at_hand(job.dataset):
            return (
                f"lacks the dataset '{name}': it is not in {folder_of(job.dataset).parent}. Run "
                f"`zoo data fetch {name}` there, or start the worker with ZOO_DATA set."
            )
    return None


def _run(job: bytes, task: bytes | None, timeout: float | None, keep: bool) -> bytes:
    """A pickled `Scored` or `JobFailure`. Without the `task`, the worker reads its own data."""
    [planned], code = pickle.loads(job)
    if reason := _why_not([planned], code):  # It may have joined after the others were checked.
        return pickle.dumps(JobFailure("failed", f"Its worker {reason}"))
    call = Call(f"{__name__}:_score", (planned, task, keep))
    ended = dict(run_isolated([call], jobs=1, threads=1, timeout=timeout, wanted=_is_awaited))
    return pickle.dumps(ended.get(0, JobFailure("failed", "It was cancelled.")))


def _is_awaited() -> bool:
    """False once the client has left. Dask cannot stop a running task, and only marks it."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    return task is not None and task.state != "cancelled"


def _score(job: Job, task: bytes | None, keep: bool) -> Any:
    run = Run(seed=job.seed, budget=job.budget)
    job = replace(job, sources=[*job.sources, *sources_of(job.dataset)])
    if task is not None:
        return score(job, pickle.loads(task), run, keep)
    data = load_data(job.task.name, dataset=job.dataset.name)
    if data.facts.digest != job.data.digest:
        raise InputError(
            f"Its worker has another copy of '{job.dataset.name}', with {data.facts.size}. "
            f"`zoo data fetch {job.dataset.name}` mends a copy."
        )
    return score(job, bind(job.task, data.dataset, job.task_settings, job.split), run, keep)
