"""`verify`: check a result's terms, then its predictions, then its model."""

import os
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, field, replace
from math import isclose
from pathlib import Path
from typing import Any

import numpy as np

from zoo_core._messages import InputError, PredictionError, describe
from zoo_core._registry import catalogue
from zoo_core._result import Result
from zoo_core._runner import agreement, store
from zoo_core._runner.intervals import bounds_of, widen, widened
from zoo_core._runner.isolation import Call, JobFailure, run_isolated
from zoo_core._runner.job import Job, info_of
from zoo_core._runner.planning import plan
from zoo_core._runner.request import Request
from zoo_core._runner.running import Runner
from zoo_core._runner.saved import SavedModel, trained_models
from zoo_core._runner.scoring import Scored, interval, result_of
from zoo_core._settings import Settings, configure
from zoo_core._specs import DatasetSpec, ModelSpec, TaskSpec

_VERSION = r"==[\w.+!]+"
_ADDRESS = r" @ (git\+)?https://[\w.~/%+-]+(@[0-9a-f]{40}|#sha256=[0-9a-f]{64})"
_FOLDER = r"([#&]subdirectory=[\w./-]+)?"
_EXACT = re.compile(rf"[A-Za-z0-9][\w.-]*({_VERSION}|{_ADDRESS}{_FOLDER})", re.ASCII)
_NEAR_PERFECT, _MANY_CASES = 1e-3, 1000


@dataclass(frozen=True)
class Verification:
    """What `verify` found."""

    submitted: Result  #: The result in the file.
    rerun: Result | None  #: The model's new result, if the third step was taken.
    differences: Sequence[str]  #: A sentence for each.
    steps: Sequence[str] = ()  #: For each step, what was checked or why nothing could be.
    complete: bool = True  #: False if the third step was asked for, and its plugin is missing.
    predictions: bytes | None = field(default=None, repr=False)  #: The file of the rerun's.

    @property
    def accepted(self) -> bool:
        """Whether it was checked as far as was asked, and nothing differs."""
        return self.complete and not self.differences


def verify(
    file: str | os.PathLike[str],
    *,
    data: Any = None,
    read_options: Mapping[str, Any] | None = None,
    tolerance: float = 1e-3,
    timeout: float | None = None,
    steps: int = 3,
    retrain: bool = False,
    download: bool = False,
) -> Verification:
    """Check a result file in up to three steps. It stops at the first that finds a difference.

    Parameters
    ----------
    file
        Any predictions and weights lie beside its folder, in `predictions` and `weights`.
    data, read_options
        For a result on someone's own files: those files.
    tolerance
        The share by which the primary score of a model with no randomness may differ.
    timeout, download
        As for `evaluate`.
    steps
        1 checks its terms, 2 also scores its predictions again, and 3 also runs its model.
    retrain
        Whether to train the model again, although it has weights.
    """
    if not 0 <= tolerance < 1:
        raise InputError(f"The tolerance is a share from 0 to 1, not {tolerance}.")
    if steps not in (1, 2, 3):
        raise InputError(f"There are one to three steps, not {steps}.")
    submitted, folder = widened(_read(Path(file))), Path(file).absolute().parent.parent
    request = _request(submitted, data=data, read_options=read_options, timeout=timeout)
    check = _Check(submitted, replace(request, download=download), folder, tolerance)
    for step in (check.terms, check.predictions, lambda: check.model(retrain))[:steps]:
        if differences := list(step()):
            break
    result, files, _ = check.rerun or (None, {}, None)
    return Verification(
        submitted, result, differences, check.said, check.complete, files.get(".npz")
    )


def is_exact_requirement(requirement: str) -> bool:
    """Whether it names one version of a package, or one commit or file at a public address."""
    return bool(_EXACT.fullmatch(requirement))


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
    if not result.id.isalnum():
        raise InputError(f"{path} is damaged: its id is not a digest.")
    return result


def _request(submitted: Result, data: Any, **rest: Any) -> Request:
    """Where the model is not installed, a stand-in serves for the first two steps."""
    for name, kind in ((submitted.task, TaskSpec), (submitted.dataset, DatasetSpec)):
        if name not in catalogue(kind):
            raise InputError(_not_installed(name, submitted))
    model: Any = submitted.model
    settings = {f"{model}.{key}": value for key, value in submitted.overrides.items()}
    if model not in catalogue(ModelSpec):
        kind_of_model, settings = catalogue(TaskSpec)[submitted.task].kind, {}
        model = ModelSpec(name="absent", kind=kind_of_model, factory="builtins:object")
    return Request(
        task=submitted.task,
        models=[model],
        dataset=submitted.dataset if data is None else None,
        data=data,
        settings=submitted.task_settings | settings,
        budget=submitted.budget,
        seed=submitted.seed,
        traces=bool(submitted.subjects),
        split=submitted.split,
        train_on=submitted.training and submitted.training.dataset,
        **rest,
    )


def _not_installed(name: str, submitted: Result) -> str:
    exact = list(filter(is_exact_requirement, submitted.requires))
    cure = f"Read its code, and then: {shlex.join(['pip', 'install', *exact])}"
    return f"'{name}' is not installed. {cure if exact else 'The file does not name its plugin.'}"


class _Check:
    """The three steps. Each yields what differs, and adds a sentence to `said`."""

    def __init__(self, submitted: Result, request: Request, folder: Path, tolerance: float) -> None:
        self._theirs, self._request, self._folder = submitted, request, folder
        self._tolerance, [(self._job, self._task)] = tolerance, plan(request)
        self._installed = submitted.model in catalogue(ModelSpec)
        self._packed = store.read_packed([folder], submitted)
        self._packed.pop("readings", None)  # The truth is ours to supply.
        self.said, self.complete = list[str](), True
        self.rerun: Scored | None = None

    def terms(self) -> Iterator[str]:
        theirs, job = self._theirs, self._job
        unknown = ", ".join(sorted(theirs.metrics.keys() - {each.name for each in job.metrics}))
        aside = f" Left aside, for want of a plugin: {unknown}." if unknown else ""
        self.said.append(f"1. Its terms were compared with the installed task and data.{aside}")
        yield from _other_setup(theirs, job)
        yield from _other_metrics(theirs, job)
        if self._installed and not job.skip_reason:
            call = Call(f"{__name__}:_settings_of", (job,))
            [(_, ours)] = run_isolated([call], jobs=1, threads=1, timeout=self._request.timeout)
            # A later release may have given the model further settings.
            if (
                not isinstance(ours, JobFailure)
                and theirs.settings | ours != ours | theirs.settings
            ):
                yield f"Other settings: the file has {theirs.settings}, and the model {ours}."

    def predictions(self) -> Iterator[str]:
        task, theirs = self._task, self._theirs
        if not (self._packed and hasattr(task, "slices")):
            self.said.append("2. Not taken: it comes with no predictions.")
            return
        self.said.append("2. Its predictions were scored again.")
        try:
            [outcome] = task.slices(self._packed, None, lambda: task).values()
            ours = self._comparable(result_of(self._job, outcome, None, charts=False))
        except (ValueError, LookupError, TypeError, PredictionError) as error:
            yield f"Other predictions: they do not fit the task's cases. {describe(error)}"
            return
        inexact = {metric.name for metric in self._job.metrics if not metric.from_predictions}
        ours = replace(ours, metrics={n: s for n, s in ours.metrics.items() if n not in inexact})
        yield from self._unlike(ours, "its predictions", getattr(task, "rounding", 0))
        best = bounds_of(ours)[ours.primary][ours.about.metrics[ours.primary].sign > 0]
        perfect = abs(ours.metrics[ours.primary].value - best) < _NEAR_PERFECT + getattr(
            task, "rounding", 0
        )
        if perfect and theirs.status == "ok" and (ours.n_test or 0) >= _MANY_CASES:
            yield "Other predictions: they are the truth itself, which no model can know."

    def model(self, retrain: bool) -> Iterator[str]:
        if not self._installed or self._job.skip_reason:
            why = self._job.skip_reason or _not_installed(self._theirs.model, self._theirs)
            self.said.append(f"3. Not taken. {why}")
            self.complete = False
        elif (weights := None if retrain else self._weights()) and self._answers_so(weights):
            self.said.append("3. Its trained weights were tested again.")
        else:
            yield from self._trained_again()

    def _weights(self) -> SavedModel | None:
        """Those beside the file, or else those that its plugin ships, if they are of this job."""
        theirs, file = self._theirs, self._folder / "weights" / f"{self._theirs.id}.safetensors"
        if not (file.is_file() or theirs.model in trained_models()):
            return None
        saved = SavedModel.read(file if file.is_file() else theirs.model)
        terms = ("model", "task", "dataset", "budget", "seed", "overrides")
        alike = all(getattr(saved.card, term) == getattr(theirs, term) for term in terms)
        return saved if alike and saved.card.data.digest == theirs.data.digest else None

    def _answers_so(self, weights: SavedModel) -> bool:
        """If they do not, they may only be another fit, and training again will tell."""
        terms: dict[str, Any] = {"models": [weights], "settings": self._theirs.task_settings}
        [scored] = _run(replace(self._request, **terms))
        ours = scored.result
        if ours.status != self._theirs.status or any(self._unlike(self._comparable(ours), "")):
            return False
        self.rerun = scored
        return True

    def _trained_again(self) -> Iterator[str]:
        theirs, [self.rerun] = self._theirs, _run(self._request)
        self.said.append("3. Its model was trained again.")
        if (status := self.rerun.result.status) != theirs.status:
            reason = self.rerun.result.reason or ""
            yield f"Other status: the file has {theirs.status}, and the new run {status}. {reason}"
            return
        ours = self._comparable(self.rerun.result)
        if not (unlike := list(self._unlike(ours, "the new run"))):
            return
        seeds = _run(replace(self._request, seed=[(theirs.seed + n) % 2**31 for n in (1, 2)]))
        others = [each.result for each in seeds if each.result.scored]
        if all(other.metrics[ours.primary] == ours.metrics[ours.primary] for other in others):
            yield from unlike
            return
        self.said[-1] = "3. Its model was trained again, and may differ as two more seeds do."
        allowed = agreement.as_seeds_differ(ours, others, self._tolerance)
        yield from agreement.other_scores(theirs, ours, allowed, "the new run")
        if not theirs.demotion and all(run.demotion for run in (ours, *others)):
            yield f"Other score: with every seed it is demoted. {ours.demotion}"
        first, *rest = (
            store.unpacked(each.predictions.get(".npz")) for each in (self.rerun, *seeds)
        )
        yield from agreement.other_predictions(self._packed, first, rest)

    def _comparable(self, ours: Result) -> Result:
        """Without the metrics of other plugins, unless the file has them too."""
        own = {each.name for each in self._job.metrics if each.package == self._job.task.package}
        due = own | self._theirs.metrics.keys()
        return replace(ours, metrics={n: s for n, s in ours.metrics.items() if n in due})

    def _unlike(self, ours: Result, source: str, rounding: float = 0) -> Iterator[str]:
        allowed = agreement.close(ours, self._tolerance, rounding)
        found = list(agreement.other_scores(self._theirs, ours, allowed, source))
        yield from found or agreement.other_draws(self._theirs, ours, self._tolerance, rounding)


def _other_setup(submitted: Result, job: Job) -> Iterator[str]:
    if submitted.protocol != job.task.version:
        yield f"Other protocol: it has version {submitted.protocol}, and we {job.task.version}."
    if submitted.primary != job.task.primary:
        yield f"Other protocol: it is ranked by {submitted.primary}, not {job.task.primary}."
    if job.weights and submitted.weights != job.weights:
        yield f"Other weights: their digest is {submitted.weights}, and here {job.weights}."
    if submitted.status == "ok" and job.unranked_reason:
        yield f"Other status: it cannot be ranked. {job.unranked_reason}"
    theirs, ours = (
        each and (str(each), each.data.digest) for each in (submitted.training, job.training)
    )
    if theirs != ours:
        yield f"Other training data: it has {theirs}, and we {ours}."
    if submitted.data.digest != job.data.digest or submitted.data.size != job.data.size:
        was, here = (f"{d.size} (digest {d.digest[:12]})" for d in (submitted.data, job.data))
        yield f"Other data: it was run on {was}, and {job.dataset.name} here has {here}."
    elif (submitted.simulated, submitted.about.origin) != (job.simulated, job.dataset.origin):
        yield f"Other data: it misstates where {job.dataset.name} comes from."


def _other_metrics(submitted: Result, job: Job) -> Iterator[str]:
    for spec in job.metrics:
        if spec.name not in submitted.metrics:
            yield from [f"Missing metric: the file lacks {spec.name}."] * spec.always
            continue
        theirs, ours = submitted.about.metrics[spec.name], info_of(spec)
        if (theirs.better, theirs.limit) != (ours.better, ours.limit):
            yield f"Other score: the file misstates the direction of {spec.name}, or its limit."
    score = submitted.metrics[submitted.primary]
    plain = interval(np.array([score.value, *submitted.draws], float))
    due = widen(plain, submitted, bounds_of(submitted)[submitted.primary])
    ends = zip(astuple(score), astuple(due), strict=True)
    if not all(isclose(a or 0, b or 0, rel_tol=1e-5, abs_tol=1e-6) for a, b in ends):
        yield f"Other score: {submitted.primary} and its interval do not follow from its draws."


def _settings_of(job: Job) -> Settings:
    return configure(job.model, job.budget, job.overrides)[1]


def _run(request: Request) -> list[Scored]:
    work, found = plan(request), dict[str, Scored]()

    class Collector(Runner):
        def record(self, scored: Scored) -> None:
            found[scored.result.id] = scored
            super().record(scored)

    return [found[result.id] for result in Collector(request).complete(work)]
