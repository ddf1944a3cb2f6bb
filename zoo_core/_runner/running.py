"""Runs the jobs that are not finished, here or on a cluster, and stores their results."""

import logging
import shutil
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing, suppress
from itertools import compress
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from zoo_core._registry import catalogue
from zoo_core._result import Result
from zoo_core._run import PROGRESS, Run
from zoo_core._runner import store
from zoo_core._runner.dependencies import JOURNAL, is_current
from zoo_core._runner.evaluation import Evaluation
from zoo_core._runner.isolation import Call, JobFailure, run_isolated
from zoo_core._runner.job import Job
from zoo_core._runner.machine import cores
from zoo_core._runner.planning import Work
from zoo_core._runner.request import Request
from zoo_core._runner.scoring import Scored
from zoo_core._specs import PRIVATE, ReportSpec

log = logging.getLogger("zoo")


class Runner:
    """Completes the jobs of a request, and keeps what comes of them in its output folder."""

    def __init__(self, request: Request) -> None:
        self._request, self._out = request, None if request.out is None else Path(request.out)
        self._results, self._tables = dict[str, Result](), dict[str, bytes | Path]()
        self._names, self._warned = dict[str, str](), set[str]()  # Names are by job.

    def complete(self, work: Work) -> Evaluation:
        """A result for each job, in their order. A job that is planned twice has one."""
        planned, finished, pending = {job.id: (job, task) for job, task in work}, {}, Work()
        self._names = _names([job for job, _ in work])
        if self._out:
            private = any(job.dataset.origin in PRIVATE or job.learns_in_private for job, _ in work)
            store.prepare(self._out, private)
            finished = {} if self._request.force else store.finished(self._out)
        for job, task in planned.values():
            if job.skip_reason:
                self.record(Scored(job.result("skipped", job.skip_reason)))
            elif job.id in finished and self._is_done(job):
                self._announce(finished[job.id], "already done")
            else:
                pending.append((job, task))
        try:
            with closing(self._run(pending)) as ended:
                for index, value in ended:
                    self._conclude(pending[index][0], value)
        except KeyboardInterrupt:
            stopped = f"Stopped with {len(self._results)} of {len(planned)} jobs finished"
            how = (
                "repeat the command without --force"
                if self._request.force
                else "repeat the command"
            )
            kept = f", which are kept in {self._out}. To resume, {how}."
            log.warning(stopped + (kept if self._out else ". With out=None nothing is kept."))
            raise
        return self.evaluation(planned)

    def record(self, scored: Scored) -> None:
        """Keep a new result and its predictions."""
        key, table = scored.result.id, scored.predictions.get(".parquet")
        if self._out:
            store.save(self._out, *scored)
        if table is not None:
            self._tables[key] = store.table_path(self._out, key) if self._out else table
        self._announce(scored.result, scored.result.status)

    def evaluation(self, ids: Iterable[str]) -> Evaluation:
        """Render the reports, and return the results of these jobs."""
        results = [self._results[key] for key in ids]
        reports = catalogue(ReportSpec).values() if self._out and results else ()
        pages = [report.load()(self._out, None) for report in reports]
        return Evaluation(results, pages, self._tables)

    def _announce(self, result: Result, note: str) -> None:
        self._results[result.id] = result
        if name := self._names.get(result.id):
            log.info(f"[{len(self._results)}/{len(self._names)}] {name}: {note}")
        for warning in (each for each in result.warnings if each not in self._warned):
            self._warned.add(warning)
            log.warning(warning)

    def _is_done(self, job: Job) -> bool:
        """Whether a stored result still holds, and has its table of predictions if that is wanted.

        An object's code is in no file and may have changed, so its job always runs.
        """
        if not (self._out and job.instance is None and store.is_fresh(self._out, job.id)):
            return False
        if store.is_whole_table(path := store.table_path(self._out, job.id)):
            self._tables[job.id] = path
        return job.id in self._tables or not self._request.keep_predictions

    def _run(self, work: Work) -> Generator[tuple[int, Any], None, None]:
        if not work:
            return
        request = self._request
        log.info(f"Running {', '.join(dict.fromkeys(job.model.name for job, _ in work))}")
        if request.scheduler is not None:
            from zoo_core._runner.cluster import run_on_cluster

            yield from run_on_cluster(request, work)
            return
        jobs = cores() if request.jobs is None else request.jobs
        threads = max(1, cores() // max(1, min(jobs, len(work))))
        fits = self._out and (self._out / "fits").absolute()
        folders, calls = [self._workspace(job, request.force) for job, _ in work], []
        for (job, task), folder in zip(work, folders, strict=True):
            run = Run(seed=job.seed, budget=job.budget, threads=threads, workspace=folder)
            arguments = job, task, run, request.keep_predictions, fits, not request.force
            calls.append(Call(f"{__package__}.scoring:score", arguments))
        # While a report is being prepared, nothing watches the clock.
        reports = catalogue(ReportSpec).values() if self._out and request.timeout is None else ()
        unprepared = [report.prepare for report in reports if report.prepare]

        def meanwhile(index: int) -> None:
            while unprepared:
                with suppress(Exception):  # The report itself will meet the same fault, and say so.
                    resolve_name(unprepared.pop())()
            with suppress(OSError, ValueError):
                folder = folders[index]
                for file in folder.glob(f"*/{PROGRESS}") if folder else ():
                    if progress := file.read_text("utf-8"):
                        file.unlink()
                        log.info(f"{self._names[work[index][0].id]}: {progress}")

        yield from run_isolated(
            calls, jobs=jobs, threads=threads, timeout=request.timeout, meanwhile=meanwhile
        )

    def _workspace(self, job: Job, emptied: bool) -> Path | None:
        if self._out is None or job.instance is not None:  # An object may have changed since.
            return None
        folder = (self._out / "cache" / "unfinished" / job.id).absolute()
        if emptied or not is_current(folder / JOURNAL):
            shutil.rmtree(folder, ignore_errors=True)
        return folder

    def _conclude(self, job: Job, value: Scored | JobFailure) -> None:
        if isinstance(value, Scored):
            self._workspace(job, emptied=True)
            self.record(value)
            return
        if self._out and value.output:
            path = self._out / "cache" / "logs" / f"{job.id}.log"
            store.write_atomically(path, value.output)
            log.info(f"What {job.model.name} printed before it stopped is in {path}")
        self.record(Scored(job.result(value.status, value.reason)))


def _names(jobs: Sequence[Job]) -> dict[str, str]:
    """Each job's model, with its task, dataset or seed where those vary."""
    details = [(job.task.name, job.dataset.name, f"seed {job.seed}") for job in jobs]
    varies = [len(set(column)) > 1 for column in zip(*details, strict=True)]
    return {
        job.id: ", ".join([job.model.name, *compress(own, varies)])
        for job, own in zip(jobs, details, strict=True)
    }
