"""A board as CSV, Markdown or LaTeX, with its BibTeX. In each, users' text stays text."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path
from statistics import stdev
from typing import Any

from zoo_core import Entry, InputError, Score, plain_text
from zoo_leaderboard._boards import Board, assignments, slug

_KNOWN = re.compile(r"% cited as: (.+)\n(@\w+\{(.+?),\n(?:.+\n)+)")
_LATEX = {char: f"\\{char}" for char in "&%$#_"} | {
    "\\": r"\textbackslash{}",
    "{": r"\textbraceleft{}",
    "}": r"\textbraceright{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "–": "--",
}


def latex(text: str) -> str:
    return " ".join(plain_text(text).split()).translate(str.maketrans(_LATEX))


def references(board: Board) -> dict[str, str]:
    """By key. A credit that `references.bib` does not know becomes a note."""
    known = _KNOWN.findall(Path(__file__).with_name("references.bib").read_text("utf-8"))
    credits = [(board.latest.dataset, board.latest.about.credit)]
    credits += [(e.result.model, e.result.about.citation) for e in board.entries if e.result.scored]
    found: dict[str, str] = {}
    for name, credit in ((name, credit) for name, credit in credits if credit):
        fields = f"  title = {{{{{latex(name)}}}}},\n  note = {{{latex(credit)}}},\n"
        entries = {key: entry for words, entry, key in known if words in credit}
        found |= entries or {slug(name): f"@misc{{{slug(name)},\n{fields}}}\n"}
    return found


_FIELDS = ["model", "task", "dataset", "simulated", "budget", "status", "reason", "n_test"]
_FIELDS += ["fit_seconds", "predict_seconds"]


def render(board: Board, format: str, metrics: Sequence[str] = ()) -> str:
    if unknown := set(metrics) - board.metrics.keys():
        raise InputError(f"It has no metric '{min(unknown)}', only: {', '.join(board.metrics)}.")
    if format == "csv":
        return to_csv(board, metrics)
    shown = metrics or [name for name, metric in board.metrics.items() if metric.headline]
    shown = list(dict.fromkeys([board.latest.primary, *shown]))
    header = ["Rank", "Model", "Budget", *(heading(board.metrics[name]) for name in shown)]
    rows = [header, *(_cells(board, e, shown) for e in board.entries if e.result.scored)]
    if any(len(entry.runs) > 1 for entry in board.entries):
        spreads = ["Seeds (SD)", *(_seeds(entry) for entry in board.entries if entry.result.scored)]
        rows = [[*row, cell] for row, cell in zip(rows, spreads, strict=True)]
    caption = (
        f"{board.title}, protocol {board.latest.protocol}. Brackets hold the 95 % interval, and = "
        "marks a tie with the leader in a paired bootstrap."
    )
    caption += "".join(f" {row.label}: {row.caveat}" for row in board.entries if row.caveat)
    return written(rows, caption, [board], format, words=3)


def written(
    rows: list[list[str]], caption: str, boards: Sequence[Board], format: str, words: int
) -> str:
    """Any table, with its boards' references. The first `words` columns are not of numbers."""
    cited = {key: entry for board in boards for key, entry in references(board).items()}
    match format:
        case "latex":
            return _latex(rows, caption, cited, words)
        case "markdown":
            return _markdown(rows, caption, cited, words)
        case "csv":
            return _csv(rows)
        case "bibtex":
            return "\n".join(cited.values())
    raise InputError(f"The format is latex, markdown, csv or bibtex, not '{format}'.")


def heading(metric: Any) -> str:
    """A metric's label, with its unit if it has one."""
    return f"{metric.label} ({metric.unit})" if metric.unit else str(metric.label)


def with_interval(score: Score) -> str:
    if score.low is None or score.high is None:
        return number(score.value)
    return f"{number(score.value)} ({number(score.low)} to {number(score.high)})"


def _spread(entry: Entry) -> float | None:
    """The standard deviation of the primary metric over the seeds."""
    scores = [run.metrics[run.primary].value for run in entry.runs if run.scored]
    return stdev(scores) if len(scores) > 1 else None


def _seeds(entry: Entry) -> str:
    spread = _spread(entry)
    return f"{len(entry.runs)}" + ("" if spread is None else f" ({number(spread)})")


def _cells(board: Board, entry: Entry, metrics: Sequence[str]) -> list[str]:
    result = entry.result
    place = f"{entry.rank}{'=' if entry.tied else ''}" if entry.rank else "unranked"
    name = f"{entry.label} (this work)" if board.yours and not entry.published else entry.label
    cells = [number(result.metrics[m].value) if m in result.metrics else "–" for m in metrics]
    cells[0] = with_interval(result.metrics[result.primary])
    return [place, name, "–" if result.unchecked else result.budget, *cells]


def _latex(rows: list[list[str]], caption: str, cited: dict[str, str], words: int) -> str:
    """It needs no package. The BibTeX follows as comments."""
    # The braces keep a row that begins with [ or * from being an argument of the line before.
    head, *body = (" & ".join(f"{{{latex(cell)}}}" for cell in row) + r" \\" for row in rows)
    sources = rf" Sources: \cite{{{','.join(cited)}}}." if cited else ""
    lines = [
        r"\begin{table}",
        r"\centering\small",
        rf"\caption{{{latex(caption)}{sources}}}",
        rf"\begin{{tabular}}{{{('l' * words).ljust(len(rows[0]), 'r')}}}",
        *(r"\hline", head, r"\hline", *body, r"\hline"),
        r"\end{tabular}",
        r"\end{table}",
        "",
        *(f"% {line}".rstrip() for line in "\n".join(cited.values()).splitlines()),
    ]
    return "\n".join(lines).rstrip() + "\n"


def _markdown(rows: list[list[str]], caption: str, cited: dict[str, str], words: int) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"[\\`*_\[\]<>|&~$#!]", r"\\\g<0>", " ".join(plain_text(text).split()))

    head, *body = (f"| {' | '.join(map(escaped, row))} |" for row in rows)
    rule = "| --- " * words + "| ---: " * (len(rows[0]) - words) + "|"
    bibtex = ["", "```bibtex", "\n".join(cited.values()) + "```"] if cited else []
    return "\n".join([escaped(caption), "", head, rule, *body, *bibtex]) + "\n"


def to_csv(board: Board, metrics: Sequence[str] = ()) -> str:
    names = list(dict.fromkeys([board.latest.primary, *(metrics or board.metrics)]))
    first = ["rank", "tied", *_FIELDS, "seeds", "settings"]
    last = ["split", "published", "training", "n_seeds", "seed_sd", "caveat"]
    rows: list[list[object]] = [[*first, *board.latest.columns(names, first + last), *last]]
    for entry in board.entries:
        result = entry.result
        row = [entry.rank, entry.tied, *(getattr(result, field) for field in _FIELDS)]
        row.append(" ".join(str(run.seed) for run in entry.runs))
        row.append(" ".join(assignments(result.overrides)))
        row += [*result.columns(names).values(), result.split, entry.published]
        rows.append(
            [*row, str(result.learnt_from or ""), len(entry.runs), _spread(entry), entry.caveat]
        )
    return _csv(rows)


def _csv(rows: Sequence[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(
        map(_never_a_formula, row) for row in rows
    )
    return text.getvalue()


def _never_a_formula(cell: object) -> object:
    """Spreadsheets run text that begins like a formula, unless an apostrophe leads."""
    if not isinstance(cell, str):
        return cell
    text = plain_text(cell)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def number(value: float) -> str:
    """`static/site.js` rounds converted units in the same way."""
    return f"{value:.{3 if 0 < abs(value) < 1 else 2 if abs(value) < 100 else 1}f}"
