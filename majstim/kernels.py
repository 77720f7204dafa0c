"""Compiles numba kernels, caches them where that is possible, and times the compiler.

numba keys its cache on a kernel's own file, and refuses to load if it has nowhere to write. Here
each module's kernels get a directory named by a digest of all the source that the module imports.
"""

import ast
import contextlib
import functools
import hashlib
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).parent


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """A decorator like `numba.njit(cache=True, **options)`."""
    import numba

    _watch_compiler()

    def decorate(function: Callable[..., Any]) -> Any:
        directory = cache_directory(function.__module__)
        # numba reads this setting once, as it decorates.
        before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(directory or "")
        try:
            return numba.njit(cache=directory is not None, **options)(function)
        finally:
            numba.config.CACHE_DIR = before

    return decorate


@functools.cache
def cache_directory(module: str) -> Path | None:
    """Where the kernels of this module are kept. None if no place is writable."""
    if not (files := sources(module)):
        return None
    digest = hashlib.sha256(b"\0".join(file.read_bytes() for file in files)).hexdigest()[:16]
    for root in _roots():
        with contextlib.suppress(OSError):
            directory = root / f"{module}-{digest}"
            directory.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=directory).close()
            # Other roots may serve several installs, each with its own digest.
            for stale in root.glob(f"{module}-*") if root.is_relative_to(_PACKAGE) else ():
                if stale != directory:
                    shutil.rmtree(stale, ignore_errors=True)
            return directory
    return None


def sources(module: str) -> list[Path]:
    """The module's file, and those of majstim that it imports as it loads, directly or not."""
    found: set[Path] = set()
    names = [module]
    while names:
        if (file := _file_of(names.pop())) and file not in found:
            found.add(file)
            names += _imports(file)
    return sorted(found)


def _file_of(module: str) -> Path | None:
    first, *rest = module.split(".")
    path = _PACKAGE.joinpath(*rest)
    files = (path / "__init__.py", path.with_suffix(".py")) if first == "majstim" else ()
    return next(filter(Path.is_file, files), None)


@functools.cache
def _imports(file: Path) -> list[str]:
    names = []
    for node in ast.parse(file.read_bytes()).body:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return names


def _roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "majstim")
    yield _PACKAGE / "__pycache__" / "kernels"
    caches = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    if (home := Path(caches or os.path.expanduser("~/.cache"))).is_absolute():
        yield home / "majstim"
    with contextlib.suppress(OSError):
        user = os.getuid() if hasattr(os, "getuid") else None
        scratch = Path(tempfile.gettempdir(), f"majstim-kernels-{user}")
        scratch.mkdir(mode=0o700, exist_ok=True)
        # A cache holds code, so one that others can write to is not used.
        status = scratch.lstat()
        if user is None or (status.st_uid == user and not status.st_mode & 0o022):
            yield scratch


class CompilerClock:
    """The time that this process has spent in compiling kernels, and in loading them.

    Attributes:
        on_change: Called with 1 as the compiler starts, and with −1 as it stops.
    """

    def __init__(self) -> None:
        self.on_change: Callable[[int], object] = lambda change: None
        self._depth = 0
        self._finished = self._since = 0.0

    @property
    def seconds(self) -> float:
        return self._finished + (time.monotonic() - self._since if self._depth else 0)

    def start(self) -> None:
        if not self._depth:
            self._since = time.monotonic()
            self.on_change(1)
        self._depth += 1

    def stop(self) -> None:
        if self._depth == 1:
            self._finished = self.seconds
            self.on_change(-1)
        self._depth -= 1


compiler_clock = CompilerClock()


def compile_seconds() -> float:
    """The reading of `compiler_clock`, as a function that a cluster's workers can be sent."""
    return compiler_clock.seconds


@functools.cache
def _watch_compiler() -> None:
    from numba.core import event

    class Watcher(event.Listener):
        def on_start(self, _: object) -> None:
            compiler_clock.start()

        def on_end(self, _: object) -> None:
            compiler_clock.stop()

    event.register("numba:compiler_lock", Watcher())
