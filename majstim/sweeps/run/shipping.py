"""Sends a user's objects to workers that cannot import them, and tells when they have changed."""

import contextlib
import dis
import hashlib
import inspect
import pickle
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from importlib.machinery import EXTENSION_SUFFIXES
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from majstim.errors import MajstimError
from majstim.parts import source_digest

_STANDARD_LIBRARY = sysconfig.get_path("stdlib")
_PLAIN = (type(None), int, float, complex, str, bytes)


def shipped(item: object) -> bytes:
    """A pickle that carries the user's own code, which a worker may lack or have an old copy of."""
    files = {
        name: inspect.getattr_static(module, "__file__", None)
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType)
    }
    own = {name for name, file in files.items() if _is_users(name, file)}
    compiled = {n.partition(".")[0] for n in own if files[n].endswith(tuple(EXTENSION_SUFFIXES))}
    own -= cloudpickle.list_registry_pickle_by_value()
    with contextlib.ExitStack() as stack:
        for module in (sys.modules[n] for n in own if n.partition(".")[0] not in compiled):
            if sys.modules.get(module.__name__) is module and module.__name__ in own:
                own = own - {module.__name__}
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        with contextlib.suppress(TypeError, pickle.PicklingError):
            return bytes(cloudpickle.dumps(item))
    # A module may hold what cannot travel, such as a lock. The workers must then import it.
    return bytes(cloudpickle.dumps(item))


def received(pickled: bytes) -> Any:
    try:
        return pickle.loads(pickled)
    except (ImportError, AttributeError) as error:
        raise MajstimError(
            f"a worker cannot load its job: {error}. Every worker needs this version of majstim, "
            "and the libraries that your decoder uses."
        ) from None


def _is_users(module: str, file: object) -> bool:
    return (
        isinstance(file, str)
        and module.partition(".")[0] != "majstim"
        and not file.startswith(_STANDARD_LIBRARY)
        and not any(folder in file for folder in ("site-packages", "dist-packages"))
    )


def state_digest(item: object) -> str:
    """A short hash of an object's code and settings, which is the same in every process.

    Examples:
        >>> state_digest({"beam": 5, "depth": 2}) == state_digest({"depth": 2, "beam": 5})
        True
        >>> state_digest({"beam": 5}) == state_digest({"beam": 6})
        False
    """
    return "h" + _Hasher().of(item)[:12]


class _Hasher:
    """A pickle would not do: it holds the order of sets, line numbers and random ids of classes."""

    def __init__(self) -> None:
        # Each object is kept, so that no other can take its id.
        self._seen: dict[int, tuple[object, str]] = {}

    def of(self, item: Any) -> str:
        if isinstance(item, _PLAIN):
            return repr(item)
        if id(item) not in self._seen:
            self._seen[id(item)] = item, "itself"
            text = repr(list(self._pieces(item)))
            self._seen[id(item)] = item, hashlib.sha256(text.encode()).hexdigest()
        return self._seen[id(item)][1]

    def _pieces(self, item: Any) -> Iterator[object]:
        if isinstance(item, list | tuple):
            yield from map(self.of, item)
        elif isinstance(item, set | frozenset):
            yield sorted(map(self.of, item))
        elif isinstance(item, Mapping):
            yield sorted((self.of(key), self.of(value)) for key, value in item.items())
        elif isinstance(item, np.ndarray) and item.dtype != object:
            yield str(item.dtype), item.shape, hashlib.sha256(item.tobytes()).hexdigest()
        elif isinstance(item, CodeType):
            yield item.co_names, self.of(item.co_consts)
        elif isinstance(item, type | FunctionType | ModuleType):
            yield from self._definition(item)
        elif inner := getattr(item, "__wrapped__", None) or getattr(item, "fget", None):
            yield self.of(inner)
        else:
            yield self.of(type(item))
            with contextlib.suppress(TypeError, pickle.PicklingError):
                recipe = item.__reduce_ex__(4)
                yield self.of([list(p) if isinstance(p, Iterator) else p for p in recipe])

    def _definition(self, item: Any) -> Iterator[object]:
        name = item.__name__ if isinstance(item, ModuleType) else item.__module__ or "__main__"
        file = getattr(sys.modules.get(name), "__file__", None)
        package = name.partition(".")[0]
        yield getattr(item, "__qualname__", name)
        if package in sys.stdlib_module_names or package in ("numpy", "sinter"):
            return
        # A library's code is known by its version, and by the one file that defines the item.
        yield source_digest(item), str(getattr(sys.modules.get(package), "__version__", ""))
        if package == "majstim":
            from majstim.decoders.catalogue import DECODERS

            yield [kind.revision for kind in DECODERS.records.values()]
        if name != "__main__" and name in sys.modules and not _is_users(name, file):
            return
        if isinstance(item, type):
            members = {k: v for k, v in vars(item).items() if callable(v) or k[:2] != "__"}
            members.pop("_abc_impl", None)
            yield self.of(item.__bases__), self.of(members)
        elif isinstance(item, FunctionType):
            used = {k: item.__globals__.get(k) for k in sorted(_global_names(item.__code__))}
            cells = [cell.cell_contents for cell in item.__closure__ or () if _is_filled(cell)]
            yield self.of([used, cells, item.__defaults__, item.__kwdefaults__])
            if name == "__main__":
                yield self.of(item.__code__)


def _global_names(code: CodeType) -> set[str]:
    names = {step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"}
    return names.union(*(_global_names(k) for k in code.co_consts if isinstance(k, CodeType)))


def _is_filled(cell: Any) -> bool:
    with contextlib.suppress(ValueError):
        return cell.cell_contents is not cell
    return False
