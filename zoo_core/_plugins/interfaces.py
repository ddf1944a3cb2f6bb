"""Everything that the core calls on a dataset, a task, an outcome or a model.

A protocol whose name begins with `Supports` is optional, as is `Storable`. The core finds out with
`implements`. How a model is fitted and questioned belongs to its kind of task.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Protocol

if TYPE_CHECKING:  # They import NumPy, which `zoo --help` and the site do without.
    from zoo_core._plugins.figures import Figure
    from zoo_core.referee import Referee
    from zoo_core.stats import Sample

State = dict[str, Any]  #: What a model saves: numbers, arrays, text, lists and dictionaries.


@dataclass(frozen=True, kw_only=True)
class DatasetFacts:
    """What a result records of its data. Nothing here may identify a person."""

    digest: str  #: A hash of the content. Results are ranked together only if they share it.
    size: str  #: In words, such as "17 subjects, 312,718 readings".
    channels: Sequence[str] = ()  #: The signals and logs that it holds.
    warnings: Sequence[str] = ()  #: Shown with every result on this data.
    left_out: Mapping[str, int] = field(default_factory=dict)  #: Rows not read, by cause.
    conditions: Mapping[str, int] = field(default_factory=dict)  #: Subjects, by known condition.
    unit: str | None = None  #: The unit of its files, if pages should open in that one.

    SIMULATED: ClassVar = "This data is simulated."  #: The warning that simulated files carry.

    @property
    def simulated(self) -> bool:
        """Whether a warning says that any of it is simulated."""
        return any(warning.endswith(self.SIMULATED) for warning in self.warnings)


class Dataset(Protocol):
    """Loaded data. Its kind decides which further attributes tasks may read."""

    def facts(self) -> DatasetFacts:
        """Its digest, size and warnings."""


class Outcome(Protocol):
    """A model's answers beside the truth, in whatever form the metrics of its kind read."""

    @property
    def sample(self) -> "Sample":
        """The subject of each test case, for the bootstrap."""

    def figures(self) -> Sequence["Figure"]:
        """The charts that go with the scores."""


class SupportsTable(Protocol):
    """An outcome that `--keep-predictions` can store."""

    def table(self) -> Mapping[str, Any]:
        """Columns of equal length, by name. "subject" holds indices into the sample's labels."""


class SupportsAnswers(Protocol):
    """An outcome that is kept compactly, so that it can be sliced or scored again later."""

    def answers(self) -> Mapping[str, Any]:
        """The model's answers as arrays. They may be published, so they hold nothing of the
        data."""


class Task(Protocol):
    """A protocol bound to a dataset. Making one raises `InputError` if the data will not do."""

    def examine(self, referee: "Referee") -> Outcome:
        """Fit and question a model: once, fold by fold, case by case or in a closed loop."""


class SupportsExamples(Protocol):
    """A task that can hand out its training data, for `zoo_core.examples`."""

    def examples(self) -> tuple[Any, ...]:
        """The arguments of a model's `fit`, without `run`. With folds, those of the first."""


class SupportsQuestions(Protocol):
    """A task that can be answered from a file, with `zoo questions` and `zoo score`."""

    def questions(self) -> Mapping[str, Any]:
        """The DataFrames to write, by file name. None may hold the answers."""

    def mark(self, answers: Any) -> Outcome:
        """The outcome of a DataFrame of answers. Raises `InputError` if they do not fit."""


class SupportsFinalFit(Protocol):
    """A task with folds, which scores several models and so has none to save."""

    def fit_on_everything(self, referee: "Referee") -> None:
        """Fit one more model, on every case, for `zoo train` to save."""


class SupportsKnownSubjects(Protocol):
    """A task whose models number subjects differently from the outcome's sample."""

    known_subjects: Sequence[str]  #: The labels of those trained on, in the order of their numbers.


class SupportsTransfer(Protocol):
    """A task that fits one model, which may be kept, or be fitted elsewhere."""

    def training_digest(self, model: Any) -> str:
        """Of all that this unfitted model would be shown in `fit`."""

    def trial_answers(self, model: Any) -> Any:
        """An array of a fitted model's answers to a few inputs that are not from the test."""

    def marks(self, of: Literal["training", "test", "dataset"]) -> Any:
        """An array of 64-bit hashes of short runs of that data. Other data shares none of them."""


class SupportsLeavingOut(Protocol):
    """A dataset that may be a pool, from which the people under test must be taken out."""

    def without(self, tested: Any) -> Dataset:
        """Itself, unless it is a pool that holds both people of `tested` and others."""


class SupportsBudgets(Protocol):
    """A model's factory whose settings depend on the budget. It is called with one of them."""

    budgets: Mapping[str, Any]  #: A frozen dataclass each for "quick", "standard" and "paper".


class SupportsFigures(Protocol):
    """A model that has charts of its own, such as the motifs that it learnt."""

    def figures(self) -> Sequence["Figure"]:
        """Shown on its page. Called after the test."""


class Storable(Protocol):
    """A model that `zoo train` can save. One that holds only arrays needs neither method.

    One that cannot be saved says so with `save = None`, and is then refused before it is
    trained.
    """

    def save(self) -> State:
        """What it has learnt, as numbers, arrays, text, None, and lists and dictionaries of
        them."""

    def load(self, state: State) -> None:
        """Take the place of `fit`, in a new model with the same settings."""
