"""The CSV file that a sweep resumes from and appends to."""

from __future__ import annotations

import codecs
import os
from pathlib import Path
from typing import TYPE_CHECKING

from majstim.analysis import Result, read_results
from majstim.errors import SourceError
from majstim.textfile import read_bytes

if TYPE_CHECKING:
    import sinter


class ResultFile:
    """A sinter CSV file. It is created, or checked and read, before any sampling starts.

    Attributes:
        earlier: The results that the file held when it was opened, by task id.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        import sinter

        self._path = Path(path)
        self._path.parent.mkdir(parents=True, exist_ok=True)
        content = read_bytes(path) if self._path.exists() else b""
        self.earlier: dict[str, Result] = {}
        if not content:
            self._append(sinter.CSV_HEADER + "\n")
            return
        header = content.removeprefix(codecs.BOM_UTF8).split(b"\n", 1)[0]
        if b"".join(header.split()) != "".join(sinter.CSV_HEADER.split()).encode():
            raise SourceError(
                os.fspath(path),
                1,
                "cannot add to this file, as it does not begin with sinter's CSV header. "
                "Choose another file for the results.",
            )
        self.earlier = {result.strong_id: result for result in read_results(path)}
        self._append("" if content.endswith(b"\n") else "\n")

    def add(self, stats: sinter.TaskStats) -> None:
        self._append(stats.to_csv_line() + "\n")

    def _append(self, text: str) -> None:
        try:
            with self._path.open("a", encoding="utf-8", newline="\n") as file:
                file.write(text)
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self._path)) from None
