"""Runs the jobs that are not finished, here or on a cluster, and stores their results."""

import logging
import shutil
from collections.abc import Generator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from zoo_core._isolation import Call, JobFailure, cores, run_isolated
from zoo_core._jobs.dataset_cache import DatasetCache
from zoo_core._jobs.fits import Fits
from zoo_core._jobs.job import Job
from zoo_core._jobs.planning import Work
from zoo_core._jobs.scoring import Scored
from zoo_core._messages import InputError
from zoo_core._plugins.registry import catalogue
from zoo_core._plugins.specs import PRIVATE, ReportSpec
from zoo_core._results import store
from zoo_core._results.answers import answers_file
from zoo_core._results.result import Result
from zoo_core._run import PROGRESS

log = logging.getLogger("zoo")


@dataclass(frozen=True, kw_only=True)
class Runner:
    out: Path | None
    force: bool = False
    jobs: int | None = None
    timeout: float | None = None
    scheduler: str | None = None
    keep_predictions: bool = False
    predictions: dict[str, bytes | Path] = field(default_factory=dict)  # Parquet files, by job

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1:
            raise InputError(f"The number of jobs must be at least 1, not {self.jobs}.")
        if self.jobs is not None and self.scheduler is not None:
            raise InputError("On a cluster the workers' threads set the number of jobs at a time.")

    def complete(self, work: Work) -> list[Result]:
        """A result for each job, in their order. A job that is planned twice has one."""
        planned, results = {job.id: (job, task) for job, task in work}, dict[str, Result]()
        name, warned = _Names(work), set[str]()

        def record(job: Job, result: Result, *, new: bool = True) -> None:
            if self.out and new:
                store.save(self.out / "results", result)
            results[job.id] = result
            note = result.status if new else "already done"
            log.info(f"[{len(results)}/{len(planned)}] {name(job)}: {note}")
            for warning in result.warnings:
                if warning not in warned:
                    warned.add(warning)
                    log.warning(warning)

        if self.out:
            store.require_writable(self.out / "results")
            if any(job.dataset.origin in PRIVATE or job.learns_in_private for job, _ in work):
                store.keep_out_of_git(self.out)
        pending = Work()
        for key, (job, task) in planned.items():
            if job.skip_reason:
                record(job, job.result("skipped", job.skip_reason))
            elif self.is_done(job):
                record(job, self._stored[key], new=False)
            else:
                self._report_damage(key)
                pending.append((job, task))
        if pending:
            try:
                with closing(self._run(pending)) as ended:
                    for index, value in ended:
                        job, _ = pending[index]
                        record(job, self._result(job, value))
            except KeyboardInterrupt:
                log.warning(self._stopped(len(results), len(planned)))
                raise
        return [results[key] for key in planned]

    def report(self) -> list[Path]:
        reports = catalogue(ReportSpec).values() if self.out else ()
        return [report.load()(self.out, None) for report in reports]

    @property
    def cache(self) -> DatasetCache | None:
        return DatasetCache(self.out / ".seen") if self.out else None

    def is_done(self, job: Job) -> bool:
        """Whether a job need not run. One for a model object always does: its code may change."""
        stored = job.instance is None and (key := job.id) in self._stored
        return bool(job.skip_reason) or (stored and self._has_predictions(key))

    def _has_predictions(self, key: str) -> bool:
        """Whether a finished job left all that is wanted of it now."""
        if self.out and _is_whole_parquet(path := self.out / "predictions" / f"{key}.parquet"):
            self.predictions[key] = path
        return key in self.predictions or not self.keep_predictions

    def keep_answers(self, scored: Scored) -> None:
        if self.out and scored.answers:
            store.write_atomically(answers_file(self.out, scored.result), scored.answers)

    def _keep(self, key: str, table: bytes | None) -> None:
        path = self.out and self.out / "predictions" / f"{key}.parquet"
        if table is not None:
            self.predictions[key] = path or table
        if path and table is not None:
            store.write_atomically(path, table)
        elif path:
            path.unlink(missing_ok=True)  # An earlier run's would be taken for this one's.

    @cached_property
    def _stored(self) -> dict[str, Result]:
        if self.out is None or self.force or not (self.out / "results").is_dir():
            return {}
        return store.finished(self.out / "results")

    def _run(self, work: Work) -> Generator[tuple[int, Any], None, None]:
        log.info(f"Running {', '.join(dict.fromkeys(job.model.name for job, _ in work))}")
        if self.scheduler is not None:
            from zoo_core._running.cluster import run_on_cluster

            return run_on_cluster(self.scheduler, work, self.timeout, self.keep_predictions)
        jobs = self.jobs or cores()
        threads = max(1, cores() // min(jobs, len(work)))
        scoring, options = "zoo_core._jobs.scoring:score", (threads, self.keep_predictions)
        fits = Fits((self.out / "fits").absolute(), self.force) if self.out else None
        folders = [self._workspace(job, self.force) for job, _ in work]
        calls = [
            Call(scoring, (job, task, *options, folder, fits))
            for (job, task), folder in zip(work, folders, strict=True)
        ]
        name = _Names(work)

        # While a report is being prepared, nothing watches the clock.
        prepares = self.out and self.timeout is None
        unprepared = list(catalogue(ReportSpec).values()) if prepares else []

        def meanwhile(index: int) -> None:
            while unprepared:
                _prepare(unprepared.pop())
            with suppress(OSError, ValueError):
                folder = folders[index]
                for file in folder.glob(f"*/{PROGRESS}") if folder else ():
                    if progress := file.read_text("utf-8"):
                        file.unlink()
                        log.info(f"{name(work[index][0])}: {progress}")

        return run_isolated(
            calls, jobs=jobs, threads=threads, timeout=self.timeout, meanwhile=meanwhile
        )

    def _workspace(self, job: Job, afresh: bool) -> Path | None:
        if self.out is None or job.instance is not None:  # An object may have changed since.
            return None
        folder = (self.out / "unfinished" / job.id).absolute()
        if afresh:
            shutil.rmtree(folder, ignore_errors=True)
        return folder

    def _report_damage(self, job_id: str) -> None:
        if self.out and (path := store.path_of(self.out / "results", job_id)).exists():
            for refusal in store.read_results([path])[1]:
                log.warning(f"{refusal} Its job runs again.")

    def _result(self, job: Job, value: Any) -> Result:
        if not isinstance(value, JobFailure):
            self._keep(job.id, value.predictions)
            self.keep_answers(value)
            self._workspace(job, afresh=True)
            result: Result = value.result
            return result
        if self.out and value.output:
            path = self.out / "logs" / f"{job.id}.log"
            store.write_atomically(path, value.output)
            log.info(f"What {job.model.name} printed before it stopped is in {path}")
        return job.result(value.status, value.reason)

    def _stopped(self, finished: int, planned: int) -> str:
        stopped = f"Stopped with {finished} of {planned} jobs finished"
        if self.out is None:
            return f"{stopped}. With out=None nothing is kept."
        how = "repeat the command without --force" if self.force else "repeat the command"
        return f"{stopped}, which are kept in {self.out}. To resume, {how}."


def _prepare(report: ReportSpec) -> None:
    if report.prepare:
        with suppress(Exception):  # The report itself will meet the same fault, and say so.
            resolve_name(report.prepare)()


def _is_whole_parquet(path: Path) -> bool:
    if not path.is_file():
        return False
    from pyarrow.parquet import read_metadata

    try:
        return bool(read_metadata(path))  # It stands at the end, and says where all else is.
    except (OSError, ValueError):
        return False


class _Names:
    """Names a job by its model, and by its task, dataset or seed where those vary."""

    def __init__(self, work: Work) -> None:
        columns = zip(*(self._details(job) for job, _ in work), strict=True)
        self._differs = [len(set(column)) > 1 for column in columns]

    def __call__(self, job: Job) -> str:
        return ", ".join([job.model.name, *compress(self._details(job), self._differs)])

    @staticmethod
    def _details(job: Job) -> tuple[str, ...]:
        return job.task.name, job.dataset.name, f"seed {job.seed}"
