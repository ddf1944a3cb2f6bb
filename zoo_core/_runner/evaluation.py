"""The results of one request, as rankings and as tables."""

import io
import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from zoo_core._messages import InputError
from zoo_core._registry import catalogue
from zoo_core._result import Result, row_of
from zoo_core._runner import store
from zoo_core._runner.ranking import Entry, rank
from zoo_core._specs import ReportSpec

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("zoo")


@dataclass(frozen=True)
class Evaluation:
    """A result for each job, in the order given: by dataset, then by model, then by seed."""

    results: Sequence[Result]  #: Also reached by iterating, or by `evaluation["ridge"]`.
    pages: Sequence[Path] = ()  #: What the reports wrote, such as the site's front page.
    _predictions: Mapping[str, bytes | Path] = field(default_factory=dict, repr=False)

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __getitem__(self, model: str | int) -> Result:
        """A result by position, or a model's first by its name."""
        if isinstance(model, int):
            return self.results[model]
        firsts = {result.model: result for result in reversed(self.results)}
        if model not in firsts:
            raise KeyError(f"'{model}' was not evaluated, only: {', '.join(sorted(firsts))}.")
        return firsts[model]

    def rankings(self, published: bool = False) -> list[list[Entry]]:
        """A ranking for each task and dataset, among the `published` results if so asked."""
        boards = defaultdict(list)
        for result in self.results:
            boards[result.board].append(result)
        sources = [spec.published for spec in catalogue(ReportSpec).values() if published]
        others = [result for source in filter(None, sources) for result in resolve_name(source)()]
        return [rank(results, others) for results in boards.values()]

    def predictions(self, model: str | int = 0, seed: int | None = None) -> "pd.DataFrame":
        """A job's answers beside the truth, if it was run with `keep_predictions=True`.

        For a model that was not run, they are the `kept_predictions` of its published row on the
        same board. With several seeds, it gives the first unless told, and says so. The table's
        `attrs["seed"]` holds it too.
        """
        import pandas as pd

        is_own = isinstance(model, int) or any(result.model == model for result in self)
        among = self if is_own else Evaluation(self._published(str(model)))
        result = among[model]
        runs = {
            r.seed: r
            for r in reversed(among.results)
            if (r.board, row_of(r)) == (result.board, row_of(result))
        }
        if seed is not None and seed not in runs:
            raise InputError(f"'{result.model}' has the seeds {sorted(runs)}, and not {seed}.")
        if seed is None and len(runs) > 1:
            log.warning(
                f"These are the predictions of seed {result.seed}. `seed=` gives another's."
            )
        result = result if seed is None else runs[seed]
        if not is_own:
            from zoo_core._runner.kept import kept_predictions

            return kept_predictions(result, store.published_in())
        if (table := self._predictions.get(result.id)) is None:
            why = "Evaluate with keep_predictions=True." if result.scored else result.reason
            raise InputError(f"No predictions of '{result.model}' were kept. {why}")
        frame = pd.read_parquet(io.BytesIO(table) if isinstance(table, bytes) else table)
        frame.attrs["seed"] = result.seed
        return frame

    def _published(self, model: str) -> list[Result]:
        """The runs of its published row with the usual settings, on the first board with one."""
        rows = [row for ranking in self.rankings(published=True) for row in ranking]
        for row in rows:
            if row.result.model == model and not row.result.overrides:
                return list(row.runs)
        there = ", ".join(dict.fromkeys(row.result.model for row in rows))
        raise InputError(f"'{model}' was not run, and is not published on this data. Try {there}.")

    def to_frame(self, published: bool = False) -> "pd.DataFrame":
        """The rankings' rows, best first. A metric's interval is in `*_low` and `*_high`."""
        import pandas as pd

        rows = [_row(entry) for ranking in self.rankings(published) for entry in ranking]
        return pd.DataFrame(rows).astype({"rank": "Int64", "n_test": "Int64"})


def _row(entry: Entry) -> dict[str, Any]:
    result = entry.result
    row: dict[str, Any] = {"rank": entry.rank, "tied": entry.tied}
    for key in ("model", "task", "dataset", "split", "simulated", "status", "reason", "n_test"):
        row[key] = getattr(result, key)
    row |= {"seeds": len(entry.runs), "budget": result.budget, "published": entry.published}
    row["trained_on"] = result.training.dataset if result.training else result.dataset
    costs = {"fit_seconds": result.fit_seconds, "predict_seconds": result.predict_seconds}
    return row | result.columns(result.metrics, taken=row | costs) | costs
