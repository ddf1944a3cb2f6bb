"""What plugins declare. A spec names its code by string, so listing it imports nothing."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.util import find_spec
from pkgutil import resolve_name
from typing import Any, Literal

Origin = Literal["public", "restricted", "simulated", "user"]


@dataclass(frozen=True, kw_only=True)
class Spec:
    """A name, a sentence about it, and its code as `"package.module:attribute"`."""

    name: str
    factory: str
    summary: str = ""

    def __post_init__(self) -> None:
        for key in ("name", "factory", "summary"):
            if not isinstance(getattr(self, key), str):
                raise TypeError(f"the {key} of a {type(self).__name__} must be a string")
        if not self.name:
            raise ValueError(f"a {type(self).__name__} needs a name")

    def load(self) -> Any:
        """Import the factory."""
        return resolve_name(self.factory)


@dataclass(frozen=True, kw_only=True)
class Published:
    """A figure that a method's source reports."""

    task: str
    dataset: str
    metric: str
    value: float
    at_least: bool = False  # whether it is a bar that a command's method is said to clear


@dataclass(frozen=True, kw_only=True)
class MainClaim:
    """One of a source's few main claims: an advantage over a `rival`, or else published figures."""

    sentence: str
    rival: str | None = None
    task: str | None = None  # if it is about only one of them
    metric: str | None = None  # likewise


@dataclass(frozen=True, kw_only=True)
class Checkpoint:
    """Somebody's trained weights, which come from a hub or from a folder.

    `locator(source, download)` returns their folder, or None if they are not on this machine.
    The model's setting `weights`, if it has one, names another source.
    """

    source: str
    locator: str
    size_mb: float
    licence: str


@dataclass(frozen=True, kw_only=True)
class ModelSpec(Spec):
    """A method. `factory(**settings)` makes an unfitted model of this `kind`.

    A factory may instead carry `budgets`, a mapping from each budget to a dataclass of settings.
    It is then called with that dataclass.
    """

    kind: str
    citation: str | None = None
    published: Sequence[Published] = ()
    beats: Sequence[str] = ()  # models that its source claims it is better than
    beats_given: Sequence[str] = ()  # channels without which that claim is not put to the test
    main_claims: Sequence[MainClaim] = ()
    needs: Sequence[str] = ()  # channels without which it is skipped; "a|b" needs either
    uses: Sequence[str] = ()  # further channels that it reads, where the data has them
    pretrained_on: Sequence[str] = ()  # datasets on which it is not ranked
    weights: str | None = None  # "package:file", a saved model that `zoo predict` finds by name
    default: bool = True  # whether it runs when no model is named
    oracle: bool = False  # whether it is given more than a real model could know
    requires: Mapping[str, str] = field(
        default_factory=dict, hash=False
    )  # by module, how to install it
    checkpoint: Checkpoint | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for key in ("beats", "beats_given", "needs", "uses", "pretrained_on"):
            if isinstance(getattr(self, key), str):
                raise TypeError(f"{key} of '{self.name}' must be a list of names")

    @property
    def uninstalled(self) -> str | None:
        """Why it cannot be imported here, and what to do about that."""
        for module, command in self.requires.items():
            if find_spec(module) is None:
                return f"It needs {module}, which is not installed: run `{command}`."
        return None

    def unmet(self, present: Collection[str]) -> list[str]:
        """Its needs that are not among `present`, each by its first name."""
        choices = (need.split("|") for need in self.needs)
        return [names[0] for names in choices if set(names).isdisjoint(present)]


@dataclass(frozen=True, kw_only=True)
class Download:
    """Where a dataset comes from. `fetcher(url, folder)` fills the folder and verifies it."""

    url: str
    fetcher: str
    size_mb: float
    terms: str | None = None  # what the user must accept first
    copy_by: str | None = None  # whose copy the files are, if they are not from the authors


@dataclass(frozen=True, kw_only=True)
class DatasetSpec(Spec):
    """Data of some `kind`. Its factory returns a `Dataset`.

    An embedded dataset is made by `factory()`, one with a `download` by `factory(folder)`, and
    the one of origin "user", which stands behind `--data`, by `factory(source, **options)`. A pool
    of other datasets, its `parts`, is made by `factory(folders)`, which maps their names to theirs.
    """

    kind: str
    origin: Origin = "public"
    credit: str | None = None
    licence: str | None = None
    download: Download | None = None
    parts: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class ReaderSpec(Spec):
    """A file format that holds data of some `kind`. That kind's package defines the factory."""

    kind: str
    fallback: bool = False  # whether it is tried only after all the others


@dataclass(frozen=True, kw_only=True)
class TaskSpec(Spec):
    """A protocol. `factory(dataset, **settings)` makes a `Task`; `summary` is its question."""

    kind: str  # of the models that enter, and of the metrics that score them
    data_kind: str
    also_reads: Sequence[str] = ()  # further kinds of data
    also_takes: Sequence[str] = ()  # further kinds of model, which run when they are named
    offers: Sequence[str] = ()  # what a model may need beside the data's channels
    version: int  # raised by whatever changes a score
    primary: str
    datasets: Sequence[str]  # without `--dataset`, the first of these that is at hand
    baselines: Sequence[str] = ()  # the trivial one first
    settings: Mapping[str, Any] = field(default_factory=dict)  # defaults, changed by `--set`
    unit: str = ""  # what "{unit}" stands for in the units of its metrics
    trial: str | None = None  # "module:function": `function(missing)` makes data to try models on
    dev: bool = False  # whether `factory(dataset, dev=True)` leaves the test part out
    from_sklearn: str | None = None  # "module:function", which makes a model of an estimator


@dataclass(frozen=True, kw_only=True)
class MetricSpec(Spec):
    """A score. `factory(outcome, draws)` gives one value for each draw, or None if undefined."""

    kind: str
    label: str
    unit: str = ""
    better: Literal["lower", "higher"] | None = "lower"
    headline: bool = False  # whether it has a column in the main table
    paired: bool = False  # whether its draws are kept for paired tests, as the primary one's are
    limit: float | None = None  # a model that is worse than this ranks below all that are not


@dataclass(frozen=True, kw_only=True)
class ReportSpec(Spec):
    """`factory(out, analysis)` renders what is stored under `out`, and returns the path to open.

    That is the page of the analysis with the given id, or the front page if that is None.
    """

    published: str | None = None  # "module:function", for the results that users' stand among


@dataclass(frozen=True, kw_only=True)
class CommandSpec(Spec):
    """A subcommand, such as "site" or "data fetch". The factory is a `click.Command`.

    One that makes an `Analysis` may quote its source's figures, each by the name of a measure.
    """

    citation: str | None = None
    published: Sequence[Published] = ()
    main_claims: Sequence[MainClaim] = ()
