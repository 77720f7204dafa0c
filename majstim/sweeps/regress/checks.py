"""Records logical error rates and error models, and checks later that they have not changed."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from majstim.errors import MajstimError, SourceError
from majstim.progress import note, progress_bar
from majstim.sweeps.regress.cases import CaseSampler, Measurement, RegressionCase, stored_form
from majstim.sweeps.regress.reference_file import read_references, write_references
from majstim.sweeps.regress.statistics import accepted_hits
from majstim.sweeps.run.jobs import MAX_BATCH_SHOTS
from majstim.sweeps.run.pool import worker_pool

# The chance of any false alarm in one check of a whole file.
FALSE_ALARM = 9e-5

# A run is cut into at least so many jobs, which keeps workers busy and the progress moving.
_JOBS = 100
_MAX_JOB_SHOTS = 2**22


@dataclass(frozen=True, kw_only=True)
class RegressionCheck:
    """A fresh sample of one case, beside its reference.

    Attributes:
        allowed_errors: The numbers of fresh errors that pass.
        changes: A sentence for each of `model`, `errors` and `discards` that failed.
    """

    case: RegressionCase
    reference: Measurement
    fresh: Measurement
    allowed_errors: range
    changes: dict[str, str]

    @property
    def passed(self) -> bool:
        """Whether nothing changed."""
        return not self.changes


def record_references(
    path: str | os.PathLike[str],
    cases: Iterable[RegressionCase] | None = None,
    *,
    workers: int = 1,
    progress: bool = False,
) -> int:
    """Samples the cases and saves them in the file, whose other cases stay. Returns their number.

    Args:
        cases: By default those in the file, whose references are all replaced.
        workers: Processes to sample in. More than one need a script's `__main__` guard.
        progress: Whether to show progress on standard error.
    """
    path = Path(path)
    if cases is None:
        chosen = list(_references(path))
    else:
        chosen = list(dict.fromkeys(stored_form(case, path.parent) for case in cases))
        if not chosen:
            raise MajstimError("there is no case to record.")
        if path.exists():
            read_references(path)  # Another kind of file is refused before the long work.
    path.parent.mkdir(parents=True, exist_ok=True)
    fresh = _measure(chosen, path, workers, progress)
    references = (read_references(path) if path.exists() else {}) | fresh
    write_references(path, references)
    for case, counts in fresh.items():
        allowed = accepted_hits(counts.errors, counts.kept, counts.kept, _risk(len(references)))
        if counts.errors // 2 in allowed:
            note(
                f"{case.name} has {counts.errors} errors, too few for a check to notice a halved "
                "rate. Add it again with more shots, or use a higher p."
            )
    return len(fresh)


def check_references(
    path: str | os.PathLike[str], *, workers: int = 1, progress: bool = False
) -> list[RegressionCheck]:
    """Samples every case in the file afresh, and compares its counts and its error model.

    Where nothing has changed, all checks pass with a probability above 99.99%.

    Args:
        workers: Processes to sample in. More than one need a script's `__main__` guard.
        progress: Whether to show progress on standard error.
    """
    references = _references(Path(path))
    fresh = _measure(list(references), Path(path), workers, progress)
    risk = _risk(len(references))
    return [_compared(case, old, fresh[case], risk) for case, old in references.items()]


def _references(path: Path) -> dict[RegressionCase, Measurement]:
    references = read_references(path)
    if not references:
        raise SourceError(str(path), 0, "the file holds no reference. Add one with --add.")
    return references


def _risk(cases: int) -> float:
    """Bonferroni's share for one test. Each case has two: its errors and its discards."""
    return FALSE_ALARM / (2 * cases)


def _compared(
    case: RegressionCase, old: Measurement, new: Measurement, risk: float
) -> RegressionCheck:
    changes = {}
    before, after = old.fingerprint, new.fingerprint
    if not after.matches(before):
        what = "probabilities" if after.structure == before.structure else "structure"
        changes["model"] = (
            f"The error model changed in its {what}: {after.mechanisms} mechanisms and "
            f"{after.mean_faults} faults a shot, against {before.mechanisms} and "
            f"{before.mean_faults}."
        )
    allowed = {}
    for key, hits, trials, new_hits, new_trials in (
        ("errors", old.errors, old.kept, new.errors, new.kept),
        ("discards", old.discards, old.shots, new.discards, new.shots),
    ):
        allowed[key] = accepted_hits(hits, trials, new_trials, risk)
        if new_hits not in allowed[key]:
            changes[key] = (
                f"The {key} {'fell' if new_hits < allowed[key].start else 'rose'}: {new_hits} in "
                f"{new_trials} shots, against {hits} in {trials}."
            )
    if "errors" in changes and new.decoder_revision != old.decoder_revision:
        changes["errors"] += (
            f" The decoder has revision {new.decoder_revision}, against {old.decoder_revision}."
        )
    return RegressionCheck(
        case=case, reference=old, fresh=new, allowed_errors=allowed["errors"], changes=changes
    )


class _Worker:
    """Keeps the last case's sampler, as its jobs come in a row."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._sampler: CaseSampler | None = None

    def __call__(self, job: tuple[RegressionCase, int]) -> Measurement:
        case, shots = job
        try:
            if self._sampler is None or self._sampler.case != case:
                self._sampler = CaseSampler(case, self._path.parent)
            return self._sampler.measure(shots)
        except SourceError:
            raise
        except MajstimError as error:
            raise SourceError(str(self._path), 0, f"{case.name}: {error}") from None


def _jobs(cases: Sequence[RegressionCase]) -> Iterator[tuple[RegressionCase, int]]:
    for case in cases:
        size = min(max(case.shots * len(cases) // _JOBS, MAX_BATCH_SHOTS), _MAX_JOB_SHOTS)
        for start in range(0, case.shots, size):
            yield case, min(size, case.shots - start)


def _measure(
    cases: Sequence[RegressionCase], path: Path, workers: int, progress: bool
) -> dict[RegressionCase, Measurement]:
    """The shots are fixed beforehand. Stopping at a number of errors would void the exact test."""
    totals: dict[RegressionCase, Measurement] = {}
    layout = "{l_bar}{bar}| {n:.1f}/{total} cases [{elapsed}<{remaining}]"
    with (
        worker_pool(_Worker(path), workers) as run,
        progress_bar("Sampling", show=progress, total=len(cases), bar_format=layout) as bar,
    ):
        for (case, shots), counts in run(_jobs(cases)):
            totals[case] = totals[case].merged(counts) if case in totals else counts
            bar.update(min(shots / case.shots, len(cases) - bar.n))
    return totals
