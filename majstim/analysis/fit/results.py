"""The counts of a sweep, and the sinter CSV files that hold them."""

import csv
import dataclasses
import itertools
import json
import os
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, TypeGuard

from majstim.analysis.fit.selection import matching, verify_ignorable
from majstim.errors import MajstimError, SourceError, quoted
from majstim.textfile import read_text

if TYPE_CHECKING:
    import sinter

_COLUMNS = ("shots", "errors", "discards", "seconds", "decoder", "strong_id", "json_metadata")

# The keys in `custom_counts` by which release 1 counts attempts at whole factories.
ANCILLA_ATTEMPTS = "ancilla_attempts"
ANCILLAS_ACCEPTED = "ancillas_accepted"
# Followed by a number, this key of `custom_counts` counts the shots that a revision decoded.
REVISION_PREFIX = "decoder_revision_"
# Followed by a number, this one counts the shots of a circuit with so many observables.
OBSERVABLES_PREFIX = "observables_"
# Followed by a sentence, this one says what a part from outside majstim idealises.
IDEALISED_PREFIX = "idealised: "
# This one counts the shots on which the decoder cut its search short.
GAVE_UP = "decoder_gave_up"
# The metadata key of a digest of the code of such parts.
SOURCE = "source"

# Under these models a factory's checks are noisy, so it rejects with a chance of p or more.
# With shots × p above this, no discard at all has a chance below exp(−20).
_SURE_DISCARD = 20


def is_number(value: object) -> TypeGuard[float]:
    """Whether a value in the metadata can be a rate, a distance or a number of rounds."""
    return isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value < 1e100


def rate_interval(*, hits: int, trials: int) -> tuple[float, float]:
    """The exact (Clopper–Pearson) 95% interval of a rate.

    Examples:
        >>> [round(end, 4) for end in rate_interval(hits=0, trials=100)]
        [0.0, 0.0362]
    """
    from scipy.special import betaincinv

    if not 0 <= hits <= trials:
        raise MajstimError(f"there cannot be {hits} hits in {trials} trials.")
    misses = trials - hits
    low = betaincinv(hits, misses + 1, 0.025) if hits else 0
    high = betaincinv(hits + 1, misses, 0.975) if misses else 1
    return float(low), float(high)


@dataclass(frozen=True, kw_only=True)
class Result:
    """The counts of one task: one circuit under one decoder.

    Attributes:
        strong_id: sinter's hash of the task.
        shots: All shots, the discarded ones included.
        errors: Kept shots in which any observable was predicted wrongly.
        discards: Shots that post-selection removed.
        custom_counts: Further counts, such as `factory_ancillas` and `factory_mode_layers`.

    Examples:
        >>> result = Result(metadata={"d": 3}, decoder="mine", strong_id="a", shots=1000, errors=10)
        >>> result.rate, [round(end, 4) for end in result.interval]
        (0.01, [0.0048, 0.0183])
    """

    metadata: Mapping[str, Any]
    decoder: str
    strong_id: str
    shots: int = 0
    errors: int = 0
    discards: int = 0
    seconds: float = 0.0
    custom_counts: Mapping[str, int] = field(default_factory=dict)

    @property
    def kept(self) -> int:
        """The shots that post-selection left."""
        return self.shots - self.discards

    @property
    def rate(self) -> float:
        """Errors per kept shot, or NaN if none was kept."""
        return self.errors / self.kept if self.kept else float("nan")

    @property
    def interval(self) -> tuple[float, float]:
        """The exact 95% interval of `rate`."""
        return rate_interval(hits=self.errors, trials=self.kept)


def plus(result: Result, more: "Result | sinter.AnonTaskStats") -> Result:
    """The result with further counts of the same task added."""
    return dataclasses.replace(
        result,
        shots=result.shots + int(more.shots),
        errors=result.errors + int(more.errors),
        discards=result.discards + int(more.discards),
        seconds=result.seconds + more.seconds,
        custom_counts=dict(Counter(result.custom_counts) + Counter(more.custom_counts)),
    )


def read_results(
    *paths: str | os.PathLike[str], ignore: Collection[str] = (), only: Collection[str] = ()
) -> list[Result]:
    """The tasks in sinter CSV files, each with its rows summed. A file named twice counts once.

    Where the files hold several revisions of one decoder, each counts as a decoder of its own,
    with a name such as `majstim (revision 1)`.

    Args:
        paths: The files.
        ignore: Metadata keys to drop, such as a label that splits a family of curves.
        only: Conditions such as `noise=standard` or `decoder=majstim`. A task must meet one
            condition for each key that is named.

    Examples:
        >>> first, *others = read_results("sweep.csv", only=["d=3"])
        >>> first.metadata, first.errors, first.shots
        ({'d': 3, 'p': 0.008}, 6400, 100000)
    """
    rows = list(read_rows(*paths))
    seen: defaultdict[str, set[str]] = defaultdict(set)
    for row in rows:
        seen[row.result.decoder].update(revision_shots(row.result))
    # Decoders that discard and decoders that do not can write under one id. Their rows stay apart.
    mixed = {row.result.strong_id for row in rows if lacks_post_selection(row.result)}
    parts: defaultdict[tuple[str, bool], list[Row]] = defaultdict(list)
    for row in rows:
        revision = _revision(row) if len(seen[row.result.decoder]) > 1 else ""
        parts[revision, row.result.strong_id in mixed and row.result.discards > 0].append(row)
    results = [
        dataclasses.replace(r, decoder=f"{r.decoder} (revision {revision})") if revision else r
        for (revision, _), part in parts.items()
        for r in summed(part).values()
    ]
    for result in results:
        _refuse_repeated_shots(result)
    settings = [{**result.metadata, "decoder": result.decoder} for result in results]
    chosen = matching(settings, [only] if isinstance(only, str) else only)
    results = list(itertools.compress(results, chosen))
    keys = [ignore] if isinstance(ignore, str) else ignore
    verify_ignorable([result.metadata for result in results], keys)
    return [
        dataclasses.replace(r, metadata={k: v for k, v in r.metadata.items() if k not in keys})
        for r in results
    ]


class Row(NamedTuple):
    """One line of a result file."""

    file: str
    line: int
    result: Result


def read_rows(*paths: str | os.PathLike[str]) -> Iterator[Row]:
    for name in {os.path.realpath(path): os.fspath(path) for path in paths}.values():
        for line, cells in _rows(name):
            try:
                result = _parse(cells)
            except MajstimError as error:
                raise SourceError(name, line, str(error)) from None
            yield Row(name, line, result)


def summed(rows: Iterable[Row]) -> dict[str, Result]:
    """The totals by task id."""
    totals: dict[str, Result] = {}
    for name, line, new in rows:
        old = totals.get(new.strong_id)
        if old and (old.decoder, old.metadata) != (new.decoder, new.metadata):
            cause = "an earlier row has this strong_id, but another decoder or metadata."
            raise SourceError(name, line, cause)
        totals[new.strong_id] = plus(old, new) if old else new
    return totals


def _refuse_repeated_shots(result: Result) -> None:
    """A seed's shots are numbered, and no n different numbers have a lower sum than the first n."""
    for key, shots in result.custom_counts.items():
        if (found := re.fullmatch(r"(seed_([0-9]+))_shots", key)) and (
            result.custom_counts.get(f"{found[1]}_checksum", 0) < shots * (shots + 1) // 2
        ):
            raise MajstimError(
                f"the rows of task {result.strong_id[:12]} hold some shots of seed {found[2]} "
                "twice. Read only one copy of that run, or give each run a seed of its own."
            )


def revision_shots(result: Result) -> dict[str, int]:
    """The shots that each revision of the decoder is known to have decoded."""
    return {
        key.removeprefix(REVISION_PREFIX): count
        for key, count in result.custom_counts.items()
        if key.startswith(REVISION_PREFIX)
    }


def _revision(row: Row) -> str:
    revision, *others = sorted(revision_shots(row.result)) or ["unknown"]
    if others:
        raise SourceError(
            row.file,
            row.line,
            f"this row sums revisions {' and '.join([revision, *others])} of its decoder, which "
            "may predict differently. Read the files that it was combined from.",
        )
    return revision


def is_built_in(metadata: Mapping[str, Any]) -> bool:
    """Whether the metadata names a gadget's own experiment, and not a user's circuit."""
    named = {"gadget", "code", "n", "k", "ancilla"} <= metadata.keys()
    return named and SOURCE not in metadata and metadata["gadget"] not in ("circuit", "encoded")


def lacks_post_selection(result: Result) -> bool:
    """Whether ancillas must have been rejected, and yet none was made again or cost a shot."""
    from majstim.gadgets.catalogue import built_in_ancilla
    from majstim.noise.models import NOISES

    metadata = result.metadata
    if result.discards or "rejected" in metadata or ANCILLA_ATTEMPTS in result.custom_counts:
        return False
    p, d = metadata.get("p"), metadata.get("d")
    ancilla, noise = built_in_ancilla(metadata.get("ancilla")), str(metadata.get("noise"))
    checked = is_built_in(metadata) and bool(ancilla and ancilla.postselects) and d not in (1, 2)
    noisy = noise in NOISES.records and NOISES.records[noise].noisy_gates
    return checked and noisy and is_number(p) and result.shots * p > _SURE_DISCARD


def _rows(name: str) -> Iterator[tuple[int, dict[str, str]]]:
    """The data rows by column, with their line numbers. Spreadsheets change the delimiter."""
    lines = read_text(name).split("\n")
    if not any(line.strip() for line in lines):
        return
    start = next((i for i, line in enumerate(lines) if "shots" in line.lower()), 0)
    delimiter = max(",;\t|", key=lines[start].count)
    reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True)
    try:
        header = [cell.strip().lower() for cell in next(reader)]
        if missing := [column for column in _COLUMNS if column not in header]:
            cause = f"this is not a sinter CSV file: it has no column {', '.join(missing)}."
            raise SourceError(name, start + 1, cause)
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            # Files that were joined end to end repeat their header.
            if not any(cells) or [cell.lower() for cell in cells] == header:
                continue
            row = dict(zip(header, cells, strict=False))
            if missing := [column for column in _COLUMNS if not row.get(column)]:
                cause = f"the column {missing[0]} is empty. If the row was cut short, delete it."
                raise SourceError(name, start + reader.line_num, cause)
            yield start + reader.line_num, row
    except csv.Error as error:
        raise SourceError(name, start + reader.line_num, f"not valid CSV: {error}.") from None


def _parse(row: Mapping[str, str]) -> Result:
    shots, errors, discards = (_count(row, column) for column in _COLUMNS[:3])
    if errors + discards > shots:
        raise MajstimError(f"{errors} errors and {discards} discards exceed the {shots} shots.")
    try:
        seconds = float(row["seconds"].replace(",", "."))
    except ValueError:
        raise MajstimError(f"seconds must be a number, but is {quoted(row['seconds'])}.") from None
    try:
        metadata = json.loads(row["json_metadata"])
    except (ValueError, RecursionError):
        raise MajstimError(
            f"json_metadata is not valid JSON: {quoted(row['json_metadata'])}. "
            "If the row was cut short, delete it."
        ) from None
    return Result(
        metadata=metadata if isinstance(metadata, dict) else {"metadata": metadata},
        decoder=row["decoder"],
        strong_id=row["strong_id"],
        shots=shots,
        errors=errors,
        discards=discards,
        seconds=seconds,
        custom_counts=_custom_counts(row.get("custom_counts") or "{}"),
    )


def _custom_counts(text: str) -> dict[str, int]:
    try:
        counts = json.loads(text)
    except (ValueError, RecursionError):
        counts = None
    if not isinstance(counts, dict) or not all(isinstance(n, int) for n in counts.values()):
        raise MajstimError(
            f"custom_counts must be a JSON object of whole numbers, but is {quoted(text)}. "
            "If the row was cut short, delete it."
        )
    accepted, attempts = counts.get(ANCILLAS_ACCEPTED, 0), counts.get(ANCILLA_ATTEMPTS, 0)
    if not 0 <= accepted <= attempts:
        raise MajstimError(f"there cannot be {accepted} ancillas accepted in {attempts} attempts.")
    return counts


def _count(row: Mapping[str, str], column: str) -> int:
    # 1.000 and 1,000 are ambiguous, and a spreadsheet's 1.2E+07 has lost digits.
    if not re.fullmatch(r"[0-9]{1,18}", row[column]):
        raise MajstimError(
            f"{column} must be a whole number in plain digits, but is {quoted(row[column])}."
        )
    return int(row[column])
