"""Wording that the tasks share."""


def counted(number: int, noun: str) -> str:
    """Such as "1 subject" or "1,200 readings"."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"
