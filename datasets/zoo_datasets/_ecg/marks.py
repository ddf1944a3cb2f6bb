"""The beats in a WFDB annotation file. The wfdb package takes minutes over nine million."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoo_core import InputError

# The codes of N L R a V F J A S E j / Q B ? e n f r, which are the kinds of beat.
_BEATS = [*range(1, 14), 25, 30, 34, 35, 38, 41]
_SKIP, _NOTE = 59, 63


def beat_samples(path: Path) -> NDArray[Any]:
    """Each word of the file has a code in six bits, and the samples since the last in ten."""
    content = path.read_bytes()
    words = np.frombuffer(content, "<u2", len(content) // 2).astype(np.int64)
    code, step = words >> 10, np.where(words >> 10 < _SKIP, words & 1023, 0)
    end = 0
    for at in np.flatnonzero((code == _SKIP) | (code == _NOTE)).tolist():
        if at < end:  # It is part of the text or the number that an earlier word announced.
            continue
        skips = code[at] == _SKIP
        end = at + 1 + (2 if skips else (int(words[at] & 255) + 1) // 2)
        code[at + 1 : end] = step[at + 1 : end] = 0
        if skips and end <= len(words):
            step[at] = (words[at + 1] << 16 | words[at + 2]).astype(np.int32)
    if end >= len(words) or words[-1]:
        raise InputError(f"{path} is cut short or damaged: it lacks the mark of its end.")
    return step.cumsum()[np.isin(code, _BEATS)]
