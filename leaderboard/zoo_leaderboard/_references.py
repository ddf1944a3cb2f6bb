"""The BibTeX of a board's datasets and methods."""

import re
from pathlib import Path

from zoo_core import plain_text
from zoo_leaderboard._boards import Board
from zoo_leaderboard._names import slug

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
