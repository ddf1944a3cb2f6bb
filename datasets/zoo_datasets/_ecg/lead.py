"""One lead of a WFDB record, read from disk a piece at a time."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import wfdb
from numpy.typing import NDArray

from zoo_core import InputError

_MV_PER = {"v": 1e3, "uv": 1e-3, "µv": 1e-3}
_ECG_LEAD = re.compile(r"e[ck]g|^(ml)?i+$|^av[rlf]$|^(mc?l|v|cm|cs|cc|d)\d?\d?$", re.IGNORECASE)
_OTHER = re.compile(r"resp|pleth|ppg|spo2|[ab]p$|e[emo]g", re.IGNORECASE)


class Lead:
    """The first ECG lead of the record whose header is at `path`, as a `zoo_tasks.ecg.Signal`."""

    def __init__(self, path: Path) -> None:
        self._path, self._record = path, str(path.absolute().with_suffix(""))
        with self._explained("is not a WFDB header"):
            header = wfdb.rdheader(self._record, rd_segments=True)
            names = [str(name or "ecg") for name in header.sig_name]
        self._channel = next((n for n, name in enumerate(names) if _ECG_LEAD.search(name)), 0)
        if not _ECG_LEAD.search(names[self._channel]) and (
            len(names) > 1 or _OTHER.search(names[0])
        ):
            raise InputError(f"{path} has no ECG lead, only {', '.join(names)}.")
        self._frame_hz, self._frames = float(header.fs), header.sig_len
        self._each_frame = self._samples_in_a_frame(header)
        self.hz = self._frame_hz * self._each_frame
        if self._frames:
            self[len(self) - 1 : len(self)]  # A file that is cut short fails here.

    def __len__(self) -> int:
        if self._frames is None:  # The header need not say.
            self._frames = len(self[:]) // self._each_frame
        return int(self._frames * self._each_frame)

    def __getitem__(self, samples: slice) -> NDArray[np.float64]:
        first, skipped = divmod(samples.start or 0, self._each_frame)
        last = -(-samples.stop // self._each_frame) if self._frames and samples.stop else None
        with self._explained(
            "describes more signal than its file holds: that is cut short or damaged"
        ):
            whole = self._each_frame > 1  # wfdb would otherwise average each frame.
            record = wfdb.rdrecord(
                self._record, first, last, channels=[self._channel], smooth_frames=not whole
            )
        signal = record.e_p_signal[0] if whole else record.p_signal[:, 0]
        wanted = signal[skipped:][: samples.stop and samples.stop - (samples.start or 0)]
        return np.asarray(wanted * _MV_PER.get(str(record.units[0]).lower(), 1))

    def _samples_in_a_frame(self, header: Any) -> int:
        if not isinstance(header, wfdb.MultiRecord):
            return int(header.samps_per_frame[self._channel] or 1)
        if any((n or 1) > 1 for part in header.segments if part for n in part.samps_per_frame):
            raise InputError(
                f"{self._path} is in segments and has several samples in a frame. Together these "
                "are not supported: give its segments as records of their own."
            )
        return 1

    def annotations(self, extension: str) -> tuple[NDArray[np.float64], NDArray[Any]]:
        """The time in seconds and the symbol of each."""
        with self._explained(f"has a damaged .{extension} file"):
            marks = wfdb.rdann(self._record, extension)
        return marks.sample / (marks.fs or self._frame_hz), np.array(marks.symbol, dtype=str)

    @contextmanager
    def _explained(self, trouble: str) -> Iterator[None]:
        try:
            yield
        except FileNotFoundError as error:
            missing = Path(error.filename or str(error)).name
            raise InputError(f"{self._path} needs {missing}, which is missing.") from error
        except Exception as error:  # wfdb raises many kinds, the bare Exception among them.
            raise InputError(f"{self._path} {trouble} ({error}).") from error
