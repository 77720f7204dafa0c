"""One record for each part of the pipeline, and the catalogues that find them.

A part is a family of codes, a gadget, a kind of ancilla, a noise model, a platform or a decoder.
A built-in one is a record at the top level of any module in its catalogue's package. One from
outside is passed as a record, or named as `module:name`.
"""

import ast
import dataclasses
import hashlib
import importlib
import importlib.util
import inspect
import os
import pkgutil
import re
import sys
import textwrap
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from types import ModuleType
from typing import Any, Generic, TypeVar

from majstim.errors import MajstimError, SourceError, quoted, unknown

_OUTSIDE = re.compile(r"(?P<module>.+?\.py|[^\W\d][\w.]*):(?P<name>[^\W\d]\w*)(?::(?P<option>.*))?")


@dataclass(frozen=True, kw_only=True)
class Part:
    """What every record says.

    Attributes:
        name: What commands and results call the part. An option may follow it, after a colon.
        summary: One line, for the lists in the help and the docs.
        rank: Its place in those lists. Equal ranks go by name.
        source: For a part from outside, a digest of its code, which its results then carry. It is
            filled in as the part is looked up.
    """

    name: str
    summary: str = ""
    rank: int = 1000
    source: str = field(default="", compare=False)


Record = TypeVar("Record", bound=Part)


class Catalogue(Generic[Record]):
    """The records of one kind. Their modules are imported at the first look-up.

    Args:
        noun: What messages call such a part.
        package: Where the built-in ones are.
        from_function: Makes a record, with this name, of a plain function from outside.
    """

    def __init__(
        self,
        noun: str,
        kind: type[Record],
        package: str,
        from_function: Callable[[str, Callable[..., Any]], Record] | None = None,
    ) -> None:
        self.noun = noun
        self._kind, self._package, self._from_function = kind, package, from_function

    @cached_property
    def records(self) -> Mapping[str, Record]:
        """The built-in records by name, in order."""
        path = importlib.import_module(self._package).__path__
        names = (module.name for module in pkgutil.iter_modules(path, f"{self._package}."))
        found: dict[str, Record] = {}
        for module in map(importlib.import_module, names):
            for record in (v for v in vars(module).values() if isinstance(v, self._kind)):
                first = found.setdefault(record.name, record)
                assert first is record, f"two {self.noun} records are called {record.name}"
        return dict(sorted(found.items(), key=lambda item: (item[1].rank, item[0])))

    def find(self, spec: str | Record) -> tuple[Record, str]:
        """The record and the option of `name[:option]`, `module:name[:option]` or a record."""
        if (found := self.lookup(spec)) is None:
            name = str(spec).strip().lower().partition(":")[0]
            advice = " Or name your own as module:function."
            raise MajstimError(unknown(self.noun, name, self.records) + advice)
        return found

    def lookup(self, spec: str | Record) -> tuple[Record, str] | None:
        """As `find`, but None if the text names neither a built-in part nor a module."""
        if isinstance(spec, self._kind):
            return self._checked(spec), ""
        if not isinstance(spec, str):
            raise MajstimError(
                f"a {self.noun} is a name or a {self._kind.__name__}, not {type(spec).__name__}."
            )
        name, _, option = spec.strip().lower().partition(":")
        if name in self.records:
            return self.records[name], option
        if not (match := _OUTSIDE.fullmatch(spec.strip())) or not _exists(match["module"]):
            return None
        item = load(f"{match['module']}:{match['name']}")
        if callable(item) and not isinstance(item, Part):
            with blamed(spec):
                item = self._from_function(match["name"], item) if self._from_function else item()
        if not isinstance(item, self._kind):
            raise MajstimError(
                f"{quoted(spec)} is a {type(item).__name__}, but a {self.noun} needs a "
                f"{self._kind.__name__}."
            )
        return self._checked(item, _module(match["module"])), match["option"] or ""

    def _checked(self, record: Record, *homes: object) -> Record:
        if record.source or self.records.get(record.name) is record:
            return record
        if record.name.lower() in self.records:
            raise MajstimError(
                f"{quoted(record.name)} is the name of a built-in {self.noun}, whose results yours "
                "would pass for. Choose another name."
            )
        values = [getattr(record, f.name) for f in dataclasses.fields(record)]
        return dataclasses.replace(record, source=source_digest(*homes, *filter(callable, values)))


def load(spec: str) -> Any:
    """What `module:name` or `FILE.py:name` names. The working directory is searched last."""
    match = _OUTSIDE.fullmatch(spec.strip())
    if not match or match["option"] is not None:
        raise MajstimError(f"write module:function or FILE.py:function, not {quoted(spec)}.")
    if not _exists(match["module"]):
        raise MajstimError(
            f"there is no module {quoted(match['module'])}, installed or in the working directory."
        )
    module = _module(match["module"])
    if not hasattr(module, match["name"]):
        names = [name for name in vars(module) if not name.startswith("_")]
        raise MajstimError(f"in {match['module']}: {unknown('name', match['name'], names)}")
    return getattr(module, match["name"])


def source_digest(*items: object) -> str:
    """A short hash of the code that defines these items, without its comments and layout.

    It covers each one's whole file, but not what that file imports. majstim's own is left out.
    """
    texts = set()
    for item in items:
        item = getattr(item, "func", item)
        defined = item if inspect.isroutine(item) or isinstance(item, type | ModuleType) else None
        module = inspect.getmodule(defined or type(item))
        if module is None or module.__name__.partition(".")[0] != "majstim":
            texts.add(_code_of(module, defined or type(item)))
    return "h" + hashlib.sha256("\0".join(sorted(texts)).encode()).hexdigest()[:8]


@contextmanager
def blamed(what: str) -> Iterator[None]:
    """Turns a failure in a user's code into a message with its file and line."""
    try:
        yield
    except (MajstimError, MemoryError):
        raise
    except SyntaxError as error:
        raise SourceError(error.filename or what, error.lineno or 0, f"{error.msg}.") from error
    except Exception as error:
        cause = f"{type(error).__name__}: {' '.join(str(error).split()).rstrip('.')}."
        ours = (os.path.dirname(__file__) + os.sep, sys.prefix, sys.base_prefix, "<frozen")
        frames = traceback.extract_tb(error.__traceback__)
        if theirs := [frame for frame in frames if not frame.filename.startswith(ours)]:
            raise SourceError(theirs[-1].filename, theirs[-1].lineno or 0, cause) from error
        raise MajstimError(f"{quoted(what)} failed with {cause}") from error


def _code_of(module: ModuleType | None, item: Any) -> str:
    # A script is edited for each run, and a notebook has no file, so only the item itself counts.
    for holder in (item,) if module is None or module.__name__ == "__main__" else (module, item):
        try:
            return ast.unparse(ast.parse(textwrap.dedent(inspect.getsource(holder))))
        except (OSError, TypeError, SyntaxError):
            continue
    members = vars(item).values() if isinstance(item, type) else [item]
    codes = (member.__code__ for member in members if hasattr(member, "__code__"))
    steps = [(c.co_code, [k for k in c.co_consts if not inspect.iscode(k)]) for c in codes]
    return repr((getattr(item, "__qualname__", ""), steps))


def _exists(module: str) -> bool:
    if module.endswith(".py"):
        return os.path.isfile(module)
    with _searching(os.getcwd()):
        first = module.partition(".")[0]
        return first in sys.modules or importlib.util.find_spec(first) is not None


def _module(module: str) -> ModuleType:
    is_file = module.endswith(".py")
    folder, name = os.path.split(os.path.abspath(module[:-3])) if is_file else (os.getcwd(), module)
    with _searching(folder), blamed(module):
        found = importlib.import_module(name)
    if is_file and not os.path.samefile(found.__file__ or os.devnull, module):
        raise MajstimError(f"another module is already called {name}. Rename {quoted(module)}.")
    return found


@contextmanager
def _searching(folder: str) -> Iterator[None]:
    importlib.invalidate_caches()
    sys.path.append(folder)
    try:
        yield
    finally:
        del sys.path[len(sys.path) - 1 - sys.path[::-1].index(folder)]
