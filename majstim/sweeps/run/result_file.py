"""The CSV file that a sweep resumes from and appends to."""

from __future__ import annotations

import codecs
import contextlib
import csv
import errno
import json
import os
import re
import stat
import sys
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from majstim.analysis.fit.results import Result, read_rows, revision_shots, summed
from majstim.errors import SourceError
from majstim.progress import note
from majstim.textfile import read_bytes

if TYPE_CHECKING:
    import sinter

    from majstim.sweeps.run.decoding import Decoder

# Counts wait for at most this long, so that many workers do not make a huge file.
_SAVE_SECONDS = 5
_START_OF_ROW = re.compile(r" *([0-9]+(, *[0-9.]*){0,3}|[0-9]+(, *[0-9.]+){3},.*)?")


class ResultFile:
    """A sinter CSV file. It is locked, and created or repaired, before any sampling starts.

    Attributes:
        earlier: The results that the file held when it was opened, by task id.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.name = os.fspath(path)
        self.earlier: dict[str, Result] = {}
        self._waiting: dict[str, sinter.TaskStats] = {}
        self._opened = self._saved = time.monotonic()
        self.path = Path(path).absolute()
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self._file = open(self.name, "ab", buffering=0)  # noqa: SIM115
        try:
            self._regular = stat.S_ISREG(os.fstat(self._file.fileno()).st_mode)
            with self._named_errors():
                self._prepare()
        except BaseException:
            self._file.close()
            raise

    def verify_revisions(self, decoders: Iterable[Decoder]) -> None:
        """Refuses decoders of which the file holds another revision, for whichever task."""
        # The revision of a decoder from outside is part of its tasks' ids.
        for decoder, revision in ((d.name, d.revision) for d in decoders):
            if not isinstance(revision, int):
                continue
            shots: Counter[str] = Counter()
            unmarked = 0
            for result in (r for r in self.earlier.values() if r.decoder == decoder):
                marked = revision_shots(result)
                shots.update(marked)
                unmarked += result.shots - sum(marked.values())
            current = str(revision)
            if others := sorted(shots.keys() - {current}):
                raise SourceError(
                    self.name,
                    0,
                    f"its counts are from revision {' and '.join(others)} of the decoder "
                    f"{decoder}, but this is revision {current}, which may predict differently. "
                    "Choose another file for the results.",
                )
            if unmarked > 0:
                note(
                    f"{unmarked:,} shots in {self.name} do not say which revision of the decoder "
                    f"{decoder} made them, as sinter collect records none. They are taken to be "
                    f"from this one, {current}; if they are not, choose another file."
                )

    def add(self, stats: sinter.TaskStats) -> None:
        """Saves the counts soon, and in the first moments of a sweep at once."""
        waiting = self._waiting.get(stats.strong_id)
        self._waiting[stats.strong_id] = stats if waiting is None else waiting + stats
        now = time.monotonic()
        if now - self._saved >= min(_SAVE_SECONDS, (now - self._opened) / 10):
            self.save()

    def save(self) -> None:
        # Emptied first: after Ctrl-C, rows that are lost do no harm, but rows written twice do.
        rows, self._waiting = self._waiting.values(), {}
        self._saved = time.monotonic()
        if rows:
            with self._named_errors():
                self._append("".join(f"{stats.to_csv_line()}\n" for stats in rows))

    def close(self) -> None:
        with self._file:
            self.save()

    def _prepare(self) -> None:
        import sinter

        content = b""
        if self._regular:
            self._lock()
            content = read_bytes(self.name)
        # A machine that loses power can leave zeros where the last rows should be.
        written = content.rstrip(b"\0\x1a")
        first, newline, rest = written.removeprefix(codecs.BOM_UTF8).lstrip().partition(b"\n")
        found, header = b"".join(first.split()), "".join(sinter.CSV_HEADER.split()).encode()
        if found != header and header.startswith(found) and not newline:
            self._shorten(content, 0)
            self._append(f"{sinter.CSV_HEADER}\n")
            return
        if found != header:
            raise SourceError(
                self.name,
                1,
                "cannot add to this file, as it does not begin with sinter's CSV header in UTF-8 "
                "and with commas. Choose another file for the results.",
            )
        start = written.rstrip().rfind(b"\n") + 1
        if rest.strip() and _is_cut_short(written[start:].decode(errors="replace")):
            line = written.count(b"\n", 0, start) + 1
            note(f"{self.name}:{line}: this last row was cut short, and is removed.")
            written = written[:start]
        # sinter would read the spaces that begin a row as a row.
        self._shorten(content, len(written := written.rstrip(b" ")))
        self.earlier = summed(read_rows(self.name))
        if not written.endswith(b"\n"):
            self._append("\n")

    def _lock(self) -> None:
        """The system releases the lock with its process, so none is ever left behind."""
        try:
            if sys.platform == "win32":
                import msvcrt

                # A byte far past the end, as locked bytes cannot be read.
                self._file.seek(2**31 - 2)
                msvcrt.locking(self._file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                cause = "another sweep is adding to this file. Wait for it, or choose another file."
                raise SourceError(self.name, 0, cause) from None
            note(f"{self.name} cannot be locked ({error.strerror}). Run one sweep on it at a time.")

    def _shorten(self, content: bytes, size: int) -> None:
        if size < len(content):
            self._file.truncate(size)

    def _append(self, text: str) -> None:
        """Writes all or nothing, as far as the system allows."""
        before = os.fstat(self._file.fileno())
        if self._regular and not (
            self.path.exists() and os.path.samestat(before, self.path.stat())
        ):
            cause = "the file was moved, deleted or replaced during the sweep. Run the sweep again."
            raise SourceError(self.name, 0, cause)
        data = text.encode()
        try:
            while data:
                data = data[self._file.write(data) :]
            if self._regular:
                os.fsync(self._file.fileno())
        except OSError:
            with contextlib.suppress(OSError):
                self._file.truncate(before.st_size)
            raise

    @contextlib.contextmanager
    def _named_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = error.strerror
            if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                cause = f"{cause}. The saved rows are whole: make room, and run the sweep again"
            raise OSError(error.errno, cause, self.name) from None


def _is_cut_short(line: str) -> bool:
    """Whether the line is the start of a row. Any other text is for the reader to refuse."""
    if not _START_OF_ROW.fullmatch(row := line.rstrip()):
        return False
    try:
        [cells] = csv.reader([row], strict=True, skipinitialspace=True)
        json.loads(cells[6])
        # Only a line end shows that a row without the last column is whole.
        json.loads((cells[7] if "\n" not in line else "".join(cells[7:8])) or "{}")
    except (csv.Error, ValueError, IndexError, RecursionError):
        return True
    return False
