"""Everything that the core calls on a dataset, a task, an outcome or a model.

`Dataset`, `Task` and `Outcome` are required, and the five other protocols are optional abilities.
The core never fits or questions a model: that belongs to its kind of task.
"""

import inspect
import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, TypeGuard, TypeVar

if TYPE_CHECKING:  # They import NumPy, which `zoo --help` does without.
    from zoo_core._figures import Figure
    from zoo_core.referee import Referee
    from zoo_core.stats import Sample

P = TypeVar("P")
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
    """A model's predictions beside the truth, in whatever form the metrics of its kind read."""

    @property
    def sample(self) -> "Sample":
        """The subject of each test case, for the bootstrap."""

    def figures(self) -> Sequence["Figure"]:
        """The charts that go with the scores."""

    def table(self) -> Mapping[str, Any]:
        """Columns by name, for `--keep-predictions`. "subject" indexes the sample's labels."""


class Task(Protocol):
    """A protocol bound to a dataset. Making one raises `InputError` if the data will not do."""

    def examine(self, referee: "Referee") -> Outcome:
        """Fit and question a model: once, fold by fold, case by case or in a closed loop."""

    def examples(self) -> tuple[Any, ...]:
        """The arguments of a model's `fit`, without `run`. With folds, those of the first."""


class Rescorable(Task, Protocol):
    """A task that scores predictions with no model: from a file, or as they were kept."""

    def questions(self) -> Mapping[str, Any]:
        """The DataFrames that `zoo questions` writes, by file name."""

    def score_predictions(self, table: Any) -> Outcome:
        """The outcome of a DataFrame or a file. Raises `InputError` if it does not fit."""

    def pack(self, outcome: Any) -> Mapping[str, Any]:
        """An outcome's predictions as small arrays. They may be published, so they hold no data.

        The task's `rounding`, if any, is how far that can move its primary metric. If they could
        give a person's data away, its `packs_private_data` is false.
        """

    @classmethod
    def slices(
        cls, packed: Mapping[str, Any], by: str | None, bind: Callable[[], Any]
    ) -> Mapping[str, Outcome]:
        """The outcome of packed predictions in each group of a slice. `bind` makes the task."""


class Transferable(Task, Protocol):
    """A task that fits one model, which may therefore be kept, or come from elsewhere.

    Its factory takes `training=`: another dataset to learn from, a `SavedModel` to test, or the
    `Training` of a result that is scored again.
    """

    training_data: Dataset  #: What models learn from, without any people under test.
    known_subjects: Sequence[str]  #: The labels of those people, in the order of their numbers.

    def training_digest(self, model: Any) -> str:
        """A digest of all that this unfitted model would be shown in `fit`."""

    def training_hashes(self) -> Any:
        """An array of hashes, by which a saved model's training data is recognised later."""

    def trial_answers(self, model: Any) -> Any:
        """An array of a fitted model's answers to a few inputs that are not from the test."""


class SupportsBudgets(Protocol):
    """A model's factory whose settings depend on the budget. It is called with one of them."""

    budgets: Mapping[str, Any]  #: A frozen dataclass each for "quick", "standard" and "paper".


class SupportsFigures(Protocol):
    """A model that has charts of its own, such as the motifs that it learnt."""

    def figures(self) -> Sequence["Figure"]:
        """The charts for its page. This is called after the test."""


class Storable(Protocol):
    """A model that `zoo train` can save. A model that holds only arrays needs neither method.

    With `save = None`, a model says that it cannot be saved, and is refused before training.
    """

    def save(self) -> State:
        """What it has learnt."""

    def load(self, state: State) -> None:
        """Take the place of `fit`, in a new model with the same settings."""


def implements(candidate: object, protocol: type[P], *members: str) -> TypeGuard[P]:
    """Whether an object has what a `Protocol` adds to its bases, or only the `members` named.

    A method of the right name is not enough. It must accept the protocol's arguments, and must not
    be inherited from scikit-learn, whose `score(X, y)` means something else. One that takes other
    arguments may be a slip, so the model's result mentions it.

    Examples
    --------
    >>> from sklearn.base import RegressorMixin
    >>> from zoo_tasks.low_alert import Warner
    >>> implements(RegressorMixin(), Warner, "score")
    False
    """
    own = [name for name in (*vars(protocol), *inspect.get_annotations(protocol)) if name[0] != "_"]
    return all(_has(candidate, name, getattr(protocol, name, None)) for name in members or own)


def _has(candidate: object, name: str, declared: Any) -> bool:
    found: Any = getattr(candidate, name, None)
    if not inspect.isfunction(declared):
        return found is not None and not inspect.isroutine(found)
    if not callable(found) or str(getattr(found, "__module__", "")).startswith("sklearn."):
        return False
    arguments = list(inspect.signature(declared).parameters)[1:]
    try:
        inspect.signature(found).bind(*arguments)
    except (TypeError, ValueError):
        expected = f"{name}({', '.join(arguments)})"
        logging.getLogger("zoo.model").warning(f"Its `{name}` is not used: it is not `{expected}`.")
        return False
    return True
