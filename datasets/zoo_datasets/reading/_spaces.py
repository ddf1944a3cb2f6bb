"""Tables whose cells are separated by spaces."""

import re

_OTHER_SEPARATOR = re.compile(r"[\t;|{<]|,(?!\d+( |$))|(^| )\S*[^\d\s]\S*,", re.MULTILINE)
_CLOCK = re.compile(r"\d:\d\d|\b\d{10}")
# A unit belongs to its heading, and AM, PM or a zone to its clock time.
_TAIL = r"(?: \([^()]*\)| \[[^][]*\]|(?<=\d) (?:[AaPp][Mm]|UTC|Z|[+-]\d\d:?\d\d)\b)*"
_DATED = r"(?:\d+[-./]\d+[-./]\d+ (?=\d\d?:))?"
_WORD = r'(?:"[^"]*"|[^ ]+)'
_CELLS = [
    re.compile(pattern)
    for pattern in (
        rf"(?:^| )((?:{_WORD}{_TAIL})?)(?= |$)",  # one space, so that a cell may be blank
        rf"(?:^| )((?:{_DATED}{_WORD}{_TAIL})?)(?= |$)",
        rf"({_WORD}{_TAIL})",  # aligned columns
        rf"({_DATED}{_WORD}{_TAIL})",
        r"([^ ]+(?: [^ ]+)*)",
    )
]


def with_tabs(text: str) -> str:
    """Tabs for the spaces, if some way of cutting gives all rows one width. Else the same text.

    A blank cell between aligned columns leaves no trace, so rows of unequal width are never read.
    """
    head = text[:4096].splitlines()[:-1] or text[:4096].splitlines()
    if _OTHER_SEPARATOR.search("\n".join(head)) or not _CLOCK.search("".join(head)):
        return text
    lines = [line for line in text.splitlines() if line.strip()]
    for cell in _CELLS:
        if (width := len(cell.findall(lines[0]))) > 1 and all(cell.findall(lines[0])):
            rows = list(map(cell.findall, lines))
            if set(map(len, rows)) == {width}:
                return "\n".join(map("\t".join, rows))
    return text
