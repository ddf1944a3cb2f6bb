"""Errors that users see, and the escaping that keeps their text from controlling a terminal."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Self

# Control codes, which drive terminals; marks that reverse text; and bytes that did not decode.
_CONTROL_CHARACTERS = re.compile(
    r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]"
)


class InputError(ValueError):
    """Wrong usage or unreadable input. The command line prints the message and exits with 2."""

    @classmethod
    def unknown(cls, what: str, name: str, known: Iterable[str]) -> Self:
        """The error for a mistyped name, which suggests the nearest."""
        names = sorted(known)
        nearest = get_close_matches(name.lower(), names, n=1, cutoff=0.5)
        hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
        available = ", ".join(names) or "none"
        return cls(f"Unknown {what} '{plain_line(name)}'.{hint} Available: {available}.")


class TrainingError(RuntimeError):
    """The model that was to be saved failed or timed out."""


class PredictionError(Exception):
    """A model's answer cannot be scored."""


def describe(error: BaseException) -> str:
    """One line that names an exception and its message."""
    message = " ".join(str(error).split())[:500]
    if isinstance(error, MemoryError):
        return f"There is not enough memory. Try less data, or --jobs 1. {message}".strip()
    return f"{type(error).__name__}: {message}" if message else type(error).__name__


def plain_text(text: str) -> str:
    """Spell out control characters, line feeds aside, as escapes such as `\\x1b`."""
    return _CONTROL_CHARACTERS.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def plain_line(text: str) -> str:
    """As `plain_text`, but line feeds are escaped too, so that a name stays on one line."""
    return plain_text(text).replace("\n", "\\n")
