"""A sweep as circuit files, for `sinter collect` or another tool."""

import os
import shlex
from collections.abc import Sequence
from pathlib import Path

from majstim.backends import to_stim_text
from majstim.errors import MajstimError, unknown
from majstim.progress import progress_bar
from majstim.sweeps.points.gadget_points import Point
from majstim.sweeps.points.metadata import file_name
from majstim.sweeps.points.tasks import POSTSELECTION_PREDICATE

FORMATS = ("stim", "maj")


def write_points(
    points: Sequence[Point],
    directory: str | os.PathLike[str],
    *,
    file_format: str = "stim",
    mapping: str = "css",
    progress: bool = False,
) -> list[Path]:
    """Writes one file per point, named by its metadata. A file of the same name is replaced.

    Args:
        points: What to write.
        directory: Where to write. It is created if need be.
        file_format: `stim`, or `maj` for the noisy Majorana circuit.
        mapping: The mapping to Stim, `css` or `jw`.
        progress: Whether to show progress on standard error.

    Examples:
        >>> import tempfile
        >>> from majstim.circuit import Circuit
        >>> point = Point(Circuit("MPP(0.01) 0*1"), {"c": "chain", "p": 0.01})
        >>> with tempfile.TemporaryDirectory() as directory:
        ...     [path.name for path in write_points([point], directory)]
        ['c=chain,p=0.01.stim']
    """
    if file_format not in FORMATS:
        raise MajstimError(unknown("format", file_format, FORMATS))
    paths = [Path(directory, file_name(point.metadata, file_format)) for point in points]
    if len(set(paths)) < len(paths):
        raise MajstimError("two points have the same metadata, so they would share a file.")
    Path(directory).mkdir(parents=True, exist_ok=True)
    first_spelling: dict[str, Path] = {}
    with progress_bar("Writing files", show=progress, total=len(paths), unit="file") as bar:
        for point, path in zip(points, paths, strict=True):
            twin = first_spelling.setdefault(path.name.casefold(), path)
            if twin is not path and path.exists() and path.samefile(twin):
                raise MajstimError(f"this file system ignores case, so {path} is {twin.name}.")
            stim_file = file_format == "stim"
            text = to_stim_text(point.circuit, mapping) if stim_file else str(point.circuit)
            write_whole(path, text)
            bar.update()
    return paths


def collect_command(paths: Sequence[Path]) -> str:
    """The shell command with which sinter samples these Stim files and post-selects whole shots."""
    if not paths:
        raise MajstimError("sinter needs at least one circuit file.")
    directory = paths[0].parent
    # A wildcard must not pick up the files of an earlier sweep.
    if set(directory.glob("*.stim")) == set(paths):
        circuits = f"{_shell_word(directory)}/*.stim"
    else:
        circuits = " ".join(map(_shell_word, paths))
    return " \\\n    ".join(
        [
            f"sinter collect --circuits {circuits}",
            "--custom_decoders_module_function majstim:sinter_decoders --decoders majstim",
            f"--postselected_detectors_predicate {shlex.quote(POSTSELECTION_PREDICATE)}",
            "--metadata_func auto --processes auto --max_shots 100000 --max_errors 1000",
            "--save_resume_filepath results.csv",
        ]
    )


def _shell_word(path: Path) -> str:
    return shlex.quote(f"./{path}" if str(path).startswith("-") else str(path))


def write_whole(path: Path, text: str) -> None:
    """Writes all or nothing: half a circuit would still be sampled, with a wrong result."""
    partial = path.with_name(f".majstim-{os.getpid()}.partial")
    try:
        partial.write_text(text.rstrip("\n") + "\n", encoding="utf-8", newline="\n")
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)
