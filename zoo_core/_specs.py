"""What plugins declare. A spec names its code by string, so listing it imports nothing."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.util import find_spec
from math import inf
from pkgutil import resolve_name
from typing import Any, Literal

Origin = Literal["public", "restricted", "simulated", "user"]
PRIVATE = ("user", "restricted")  #: The origins whose readings stay out of the output.


@dataclass(frozen=True, kw_only=True)
class Spec:
    """What every spec has."""

    name: str  #: What users type, unique among specs of its type.
    factory: str  #: Its code, as "package.module:attribute". Imported only when it is used.
    summary: str = ""  #: One sentence, for `zoo list` and the site.

    def __post_init__(self) -> None:
        for key in ("name", "factory", "summary"):
            if not isinstance(getattr(self, key), str):
                raise TypeError(f"the {key} of a {type(self).__name__} must be a string")
        if not self.name:
            raise ValueError(f"a {type(self).__name__} needs a name")

    @property
    def package(self) -> str:
        """The top-level package of its factory."""
        return self.factory.partition(":")[0].partition(".")[0]

    def load(self) -> Any:
        """Import the factory."""
        return resolve_name(self.factory)


@dataclass(frozen=True, kw_only=True)
class Published:
    """A figure that a method's source reports, which `zoo reproduce` sets beside ours."""

    task: str  #: The task that is nearest to the source's experiment.
    dataset: str  #: The source's data, which need not be installed.
    metric: str  #: A metric of that task, or a measure of a command's `Analysis`.
    value: float  #: In the metric's unit.
    at_least: bool = False  #: Whether the source claims only to reach it. For commands.
    at_most: bool = False  #: Whether it claims this as a limit that holds of any real data.
    rivals: Mapping[str, float] = field(default_factory=dict, compare=False)
    """The source's figures in the same experiment, for models whose own specs do not quote them."""


@dataclass(frozen=True, kw_only=True)
class MainClaim:
    """One of a source's few main claims, with which `zoo reproduce` leads.

    Several with one sentence are the parts of one claim, which gets the worst of their verdicts.
    """

    sentence: str  #: The claim in plain words.
    rival: str | None = None  #: The model said to be beaten. None for a claim about figures.
    task: str | None = None  #: Set if the claim concerns one task alone.
    metric: str | None = None  #: Set if the claim concerns one metric alone.
    would_need: str | None = None  #: The data that could settle it, to end "It would need".
    departure: str | None = None  #: How our test differs from the source's, to follow the verdict.
    also_with: Sequence[Mapping[str, Any]] = ()  #: Settings of the task, beside its defaults.


@dataclass(frozen=True, kw_only=True)
class Checkpoint:
    """Somebody's trained weights, which come from a hub or from a folder."""

    source: str  #: A name on the hub. The model's setting `weights`, if it has one, replaces it.
    locator: str
    """As "module:function". `function(source, download)` returns the weights' folder, or None if
    they are not on this machine."""
    size_mb: float  #: Printed before a download.
    licence: str  #: Printed before a download.


@dataclass(frozen=True, kw_only=True)
class ModelSpec(Spec):
    """A method. `factory(**settings)` makes an unfitted model.

    A factory that implements `SupportsBudgets` is called with a dataclass of settings instead.

    Examples
    --------
    >>> spec = ModelSpec(name="drift", kind="forecast", factory="zoo_drift:Drift", needs=["carbs"])
    >>> spec.unmet(["glucose", "bolus"])
    ['carbs']
    """

    kind: str  #: Such as "risk". The model enters every task of this kind.
    citation: str | None = None  #: The work that it comes from.
    published: Sequence[Published] = ()  #: That work's own figures for it.
    beats: Sequence[str] = ()  #: The models that the work claims it is better than.
    beats_given: Sequence[str] = ()  #: The channels without which that claim is not tested.
    main_claims: Sequence[MainClaim] = ()  #: The work's main claims about it.
    needs: Sequence[str] = ()  #: The channels without which it is skipped. "a|b" needs either.
    uses: Sequence[str] | Callable[[Mapping[str, Any]], Sequence[str]] = ()
    """Further channels that it reads where the data has them, or a function of a run's settings."""
    pretrained_on: Sequence[str] = ()  #: The datasets on which it is not ranked.
    weights: str | None = None  #: "package:file": a saved model, which `load_model` finds by name.
    default: bool = True  #: Whether it runs when no model is named.
    oracle: bool = False  #: Whether it is shown the truth. An oracle is never ranked.
    requires: Mapping[str, str] = field(default_factory=dict, hash=False)
    """For each optional module that it imports, the command that installs it. Without the module
    it is skipped."""
    checkpoint: Checkpoint | None = None  #: Weights from elsewhere, which `--download` fetches.
    baseline_for: Mapping[str, int] = field(default_factory=dict, hash=False)
    """The tasks in which it is a baseline, as in `{"hypo-*": 0}`. The number is its place among
    their baselines, and the trivial one comes first."""
    outside_rival: bool = False  #: Whether it is a general-purpose model from another library.
    in_house: bool = False  #: Whether the makers of this benchmark designed it, which favours it.
    zero_shot: bool = False  #: Whether it ignores the training data, and so no row says it learnt.
    history_hours: float | Callable[[Mapping[str, Any]], float] | None = None
    """The past that it reads under `standard`, or a function of a run's settings that gives it."""
    manual: str | None = None  #: Its page in this project's manual, such as "methods/blend".
    tuned_on: Mapping[str, Sequence[str]] = field(default_factory=dict, hash=False)
    """For each dataset on some of whose test subjects its settings were chosen, the subjects on one
    side of that division. Its rows there say so, with the score on either side."""

    def __post_init__(self) -> None:
        super().__post_init__()
        for key in ("beats", "beats_given", "needs", "uses", "pretrained_on"):
            if isinstance(getattr(self, key), str):
                raise TypeError(f"{key} of '{self.name}' must be a list of names")

    @property
    def uninstalled(self) -> str | None:
        """A message that says how to install a module that it lacks, or None."""
        for module, command in self.requires.items():
            if find_spec(module) is None:
                return f"It needs {module}, which is not installed: run `{command}`."
        return None

    def used(self, settings: Mapping[str, Any] | None = None) -> Sequence[str]:
        """What it `uses` under a run's settings, or by default."""
        return self.uses(settings or {}) if callable(self.uses) else self.uses

    def unmet(self, present: Collection[str]) -> list[str]:
        """Its needs that are not among `present`, each by its first name."""
        choices = (need.split("|") for need in self.needs)
        return [names[0] for names in choices if set(names).isdisjoint(present)]


@dataclass(frozen=True, kw_only=True)
class Download:
    """Where a dataset comes from."""

    url: str  #: The address of the folder that holds its files.
    fetcher: str  #: "module:function". `function(url, folder)` fills the folder and verifies it.
    size_mb: float  #: Printed before a download.
    terms: str | None = None  #: What the user must accept first.
    copy_by: str | None = None  #: Whose copy the files are, if they are not from the authors.


@dataclass(frozen=True, kw_only=True)
class DatasetSpec(Spec):
    """A dataset. Its factory returns a `Dataset`.

    A simulated dataset is made by `factory()`, and one with a `download` by `factory(folder)`. A
    pool is made by `factory(folders)`, which maps the name of each part to its folder. A dataset of
    origin "user" stands for `--data`, and is made by `factory(source, **read_options)`.

    Examples
    --------
    >>> from zoo_core import catalogue
    >>> spec = catalogue(DatasetSpec)["t1d-uom"]
    >>> spec.kind, spec.origin, spec.licence
    ('glucose', 'public', 'CC BY 4.0')
    """

    kind: str  #: Such as "ecg". Every task with this `data_kind` can run on it.
    origin: Origin = "public"
    """One of "public", "restricted", "simulated" and "user". Results on restricted data and on a
    user's own hold no readings unless `--traces` is given."""
    credit: str | None = None  #: Who made it, as they wish to be cited.
    licence: str | None = None  #: Its terms of use, by name.
    download: Download | None = None  #: Where `zoo data fetch` gets it.
    parts: Sequence[str] = ()  #: For a pool, the names of the datasets that it joins.
    default_for: Mapping[str, int] = field(default_factory=dict, hash=False)
    """The tasks that run on it when no dataset is named, as in `{"hypo-*": 1}`. Of the datasets
    that are on disk, the one with the lowest number is taken."""
    headline: bool = False  #: Whether the leaderboard's front page leads with it.
    trains_on: str | None = None
    """Set for a dataset that is for testing only: the dataset that models then learn from."""
    files: str | None = None
    """As "module:function", for the origin "user". `function(source, **read_options)` returns the
    name of the file that each subject's label stands for. It is shown in the terminal alone."""
    marks: str | None = None
    """As "module:function". `function(name)` returns some hashes of its content, by which a task
    recognises it under any name, for a model that is `pretrained_on` it."""

    def files_of(self, source: Any, read_options: Mapping[str, Any] | None) -> dict[str, str]:
        """What `files` returns, or nothing."""
        return resolve_name(self.files)(source, **read_options or {}) if self.files else {}


@dataclass(frozen=True, kw_only=True)
class ReaderSpec(Spec):
    """A file format that `--data` understands."""

    kind: str  #: The kind of data that the format holds.
    fallback: bool = False  #: Whether it is tried only after all the others.


@dataclass(frozen=True, kw_only=True)
class TaskSpec(Spec):
    """A protocol. `factory(dataset, **settings)` makes a `Task`, and `summary` is its question.

    Examples
    --------
    >>> from zoo_core import catalogue
    >>> spec = catalogue(TaskSpec)["forecast30"]
    >>> spec.primary, spec.datasets, spec.baselines[0]
    ('rmse', ('t1d-uom', 'sim-t1d'), 'persistence')
    """

    kind: str  #: The kind of the models that enter it, and of the metrics that score them.
    data_kind: str  #: The kind of data that it reads.
    also_reads: Sequence[str] = ()  #: Further kinds of data.
    also_takes: Sequence[str] = ()  #: Further kinds of model, which run when they are named.
    offers: Sequence[str] = ()  #: What it gives a model beside channels, such as "feedback".
    words: Mapping[str, str] = field(default_factory=dict, hash=False)
    """For models' pages: under "", what every model is shown, and under a channel or an offer, what
    that is."""
    version: int  #: Raise it with any change that alters a score. Versions are ranked apart.
    primary: str  #: The metric that ranks the models.
    traded_against: str | None = None  #: Its board leads with a chart of the two metrics.
    datasets: Sequence[str] = ()
    """Without `--dataset`, it runs on the first of these that is on disk. If it names none,
    `catalogue` fills them in from the datasets' `default_for`."""
    baselines: Sequence[str] = ()
    """The models to beat, the trivial one first. If it names none, `catalogue` fills them in from
    the models' `baseline_for`."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    """Defaults, changed by `--set`. One that is None is off: it is neither passed nor recorded."""
    unit: str = ""  #: What "{unit}" stands for in the units of its metrics.
    trial: str | None = None
    """As "module:function". `function(missing)` returns a small dataset for `zoo plugin check`,
    with gaps if `missing` is true. If that names its optional `logs`, and has `changed(logs)` for a
    copy with other values in them, a model's declared inputs are checked."""
    dev: bool = False  #: Whether `factory(dataset, dev=True)` gives a development split.
    from_sklearn: str | None = None  #: "module:function", which makes a model of an estimator.
    trained: str | None = None
    """As "module:Class". `Class(saved)` is how a `SavedModel` is used: its `predict` takes plain
    arrays. `example()` invents arguments for `trial(**example)`, which gives the answers of each of
    the model's methods, by name. Its `inputs`, `not_for` and `usage` are text for the card."""
    family: str = "Other tasks"  #: The heading under which the front page lists it.
    horizon_minutes: int | None = None  #: How far ahead it asks, if that is fixed.

    def with_defaults(self, given: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """Its settings as a result records them: those `given` or their defaults, unless None.

        So a setting that is added, and is off by default, does not divide the task's boards.
        """
        chosen = {key: (given or {}).get(key, usual) for key, usual in self.settings.items()}
        return {key: value for key, value in chosen.items() if value is not None}


class Directed:
    """The direction of a metric, for its spec and for a result's description of it."""

    better: Literal["lower", "higher"] | None

    @property
    def sign(self) -> int:
        """1 if higher is better, and otherwise −1. A better score times the sign is greater."""
        return 1 if self.better == "higher" else -1


@dataclass(frozen=True, kw_only=True)
class MetricSpec(Spec, Directed):
    """A score. `factory(outcome, draws)` gives one value for each draw, or None if undefined.

    `draws` is a `zoo_core.stats.Draws`, whose first draw is the test set itself.

    Examples
    --------
    >>> spec = MetricSpec(name="bias", kind="forecast", factory="mine:bias", label="Bias")
    >>> spec.better, spec.sign
    ('lower', -1)
    """

    kind: str  #: It is worked out for every task of this kind.
    label: str  #: Its heading in tables.
    unit: str = ""  #: Such as "mg/dL", which the site can convert, or "%".
    better: Literal["lower", "higher"] | None = "lower"  #: None if neither is.
    headline: bool = False  #: Whether it has a column in the main table.
    paired: bool = False  #: Whether its draws are kept for paired tests, as the primary one's are.
    limit: float | None = None  #: A model that is worse than this ranks below all that are not.
    always: bool = False  #: Whether every scored row has it, so that one without it is rejected.
    from_predictions: bool = True  #: False if kept predictions give it only roughly.
    bounds: tuple[float, float] = (-inf, inf)  #: Its least and most. No interval goes past them.


@dataclass(frozen=True, kw_only=True)
class ReportSpec(Spec):
    """`factory(out, analysis)` renders what is stored under `out`, and returns the path to open.

    That is the page of the analysis with the given id, or the front page if that is None.
    """

    published: str | None = None  #: "module:function", which returns the published results.
    published_in: str | None = None  #: Another, which returns the folders that they lie in.
    prepare: str | None = None
    """A "module:function" that is called while jobs run, to load what the report will need."""


@dataclass(frozen=True, kw_only=True)
class CommandSpec(Spec):
    """A subcommand, such as "site" or "data fetch". The factory is a `click.Command`.

    One that makes an `Analysis` may quote its source's figures, each by the name of a measure.
    """

    section: str = "Other commands"  #: Its heading in `zoo --help`.
    citation: str | None = None  #: The work that its method comes from.
    published: Sequence[Published] = ()  #: That work's own figures.
    main_claims: Sequence[MainClaim] = ()  #: That work's main claims.
    units: Mapping[str, str] = field(default_factory=dict)  #: For each measure that it quotes.
