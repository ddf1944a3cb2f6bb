"""What the runner asks of datasets and tasks.

A model's own interface belongs to its kind of task: the runner never calls a model itself.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

if TYPE_CHECKING:  # They bring NumPy, which `zoo --help` and the site do without.
    from zoo_core._plugins.figures import Figure
    from zoo_core.referee import Referee
    from zoo_core.stats import Sample

State = dict[str, Any]  # what a model saves: numbers, arrays, and dictionaries of the same


@dataclass(frozen=True, kw_only=True)
class DatasetFacts:
    """What a result records of its data. Nothing here may identify a person."""

    digest: str  # of the content
    size: str  # in words, such as "17 subjects, 312,718 readings"
    channels: Sequence[str] = ()
    warnings: Sequence[str] = ()
    left_out: Mapping[str, int] = field(default_factory=dict)  # rows, by cause

    SIMULATED: ClassVar = "This data is simulated."  # a warning, which files and objects carry

    @property
    def simulated(self) -> bool:
        """Whether any of it says that it is."""
        return any(warning.endswith(self.SIMULATED) for warning in self.warnings)


class Dataset(Protocol):
    """Loaded data. Its further attributes are a matter between it and the tasks of its kind."""

    def facts(self) -> DatasetFacts: ...


class Outcome(Protocol):
    """A model's answers beside the truth, in whatever form the metrics of its kind read.

    For `--keep-predictions` it may offer `table()`: columns by name, `subject` as in its sample.
    """

    @property
    def sample(self) -> "Sample":
        """Whose test case each one is."""

    def figures(self) -> Sequence["Figure"]:
        """The charts that go with the scores."""


class Task(Protocol):
    """A protocol bound to a dataset. Making one raises `InputError` if the data will not do."""

    def examine(self, referee: "Referee") -> Outcome:
        """Fit and question a model: once, fold by fold, case by case or in a closed loop."""
