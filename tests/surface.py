"""Lists the public interface. As a script, it pins what is new."""

import ast
import functools
import inspect
import json
from importlib import import_module
from pathlib import Path
from typing import get_origin

import click

import majstim
from majstim.cli import main
from majstim.parts import Part

PINS = Path(__file__).with_name("surface.json")

PACKAGES = [
    "majstim.algebra",
    "majstim.circuit",
    "majstim.codes",
    "majstim.backends",
    "majstim.backends.dense",
    "majstim.interop",
    "majstim.hardware",
    "majstim.noise",
    "majstim.gadgets",
    "majstim.gadgets.kit",
    "majstim.decoders",
    "majstim.analysis",
    "majstim.sweeps",
    "majstim.errors",
]

# Users construct these and the records of parts. Classes that they only receive may gain fields.
CONSTRUCTED = {
    *("MajoranaString", "Circuit", "Instruction", "Pauli", "Product", "Repeat"),
    *("MajoranaCode", "Layout", "AtomNoise", "NanowireNoise", "RateNoise"),
    *("Result", "Point", "RegressionCase"),
}
# Other modules of majstim need these members, but users do not.
INTERNAL = {
    "Circuit": {"num_steps", "rewritten", "total"},
    "Instruction": {"error", "gate", "num_steps", "origin"},
    "Repeat": {"origin"},
    "Point": {"former", "marks"},
    "Gadget": {"blocks", "correct", "register", "write"},
    "AncillaKind": {"accepts", "with_option"},
    "GadgetKind": {"accepts", "built_from", "with_option"},
    "CodeFamily": {"accepts", "form", "forms", "miswritten"},
    "Kit": {"ancilla_kind", "narrowed", "parts", "register", "revisions", "verify_size"},
    "KnownDistance": {"mistakes"},
    "Limits": {"verify"},
    "RecipeWriter": {"recipe"},
    "MajoranaCode": {"given_logicals"},
    "RegressionCheck": {"fresh", "reference"},
}


def exports(package):
    module = import_module(package)
    return {name: getattr(module, name) for name in module.__all__}


@functools.cache
def members(cls):
    """The public methods and properties by name. Fields have the value None."""
    found = {}
    for base in reversed([base for base in cls.__mro__ if base.__module__.startswith("majstim")]):
        tree = ast.parse(inspect.getsource(base))
        assigned = (n for n in ast.walk(tree) if isinstance(n, ast.Attribute))
        found |= dict.fromkeys(inspect.get_annotations(base))
        found |= {
            node.attr: None
            for node in assigned
            if isinstance(node.ctx, ast.Store) and ast.unparse(node.value) == "self"
        }
        functions = (n.name for n in tree.body[0].body if isinstance(n, ast.FunctionDef))
        found |= {name: inspect.getattr_static(base, name) for name in functions}
    hidden = INTERNAL.get(cls.__name__, ())
    return {name: v for name, v in found.items() if name[0] != "_" and name not in hidden}


def is_method(member):
    return member is not None and not isinstance(member, property | functools.cached_property)


def signature(function, hidden=()):
    """The parameters and their defaults, which read the same on every version of Python."""
    parameters = [
        p.replace(annotation=p.empty, default=p.default if _is_plain(p.default) else ...)
        for p in inspect.signature(function).parameters.values()
        if p.name not in ("self", *hidden)
    ]
    return str(inspect.Signature(parameters)).replace("Ellipsis", "...")


def _is_plain(value):
    plain = type(value) in (str, int, bool, float, tuple, type(None))
    return plain or value is inspect.Parameter.empty


def call_of(item):
    """The signature, or nothing for what users do not call."""
    if inspect.isclass(item):
        name = item.__name__
        constructed = name in CONSTRUCTED or issubclass(item, Part)
        return signature(item, INTERNAL.get(name, ())) if constructed else ""
    return signature(item) if callable(item) and not get_origin(item) else ""


def commands():
    context = click.Context(main)
    return {name: main.get_command(context, name) for name in main.list_commands(context)}


@functools.cache
def surface():
    """Every public name, command, flag and catalogue entry, with its signature if it has one."""
    found = {f"majstim.{name}": "" for name in majstim.__all__}
    for package in PACKAGES:
        for name, item in exports(package).items():
            found[f"{package}.{name}"] = call_of(item)
            if name.isupper():
                found |= {f"{package}.{name} has {entry}": "" for entry in item}
            for key, member in members(item).items() if inspect.isclass(item) else ():
                call = signature(getattr(item, key)) if is_method(member) else ""
                found[f"{package}.{name}.{key}"] = call
    for name, command in commands().items():
        found[f"majstim {name}"] = ""
        for option in (p for p in command.params if isinstance(p, click.Option)):
            for flag in option.opts:
                found[f"majstim {name} {flag}"] = ""
                choices = getattr(option.type, "choices", ())
                found |= {f"majstim {name} {flag} {choice}": "" for choice in choices}
    return found


def still_works(old, new):
    """Whether every call that fits the old signature means the same under the new one."""
    if not (old and new):
        return old == new
    (old_order, old_defaults), (new_order, new_defaults) = _parsed(old), _parsed(new)
    return (
        new_order[: len(old_order)] == old_order
        and old_defaults.keys() <= new_defaults.keys()
        and all(new_defaults[name] == value for name, value in old_defaults.items() if value)
        and all(value for name, value in new_defaults.items() if name not in old_defaults)
    )


def _parsed(text):
    """The positional parameters in order, and each parameter's default or None."""
    args = ast.parse(f"def f{text}: pass").body[0].args
    order = [arg.arg for arg in args.posonlyargs + args.args]
    defaults = [None] * (len(order) - len(args.defaults)) + args.defaults + args.kw_defaults
    named = zip(order + [arg.arg for arg in args.kwonlyargs], defaults, strict=True)
    return order + ["*"] * bool(args.vararg), {n: d and ast.unparse(d) for n, d in named}


if __name__ == "__main__":
    pins = json.loads(PINS.read_text(encoding="utf-8")) if PINS.exists() else {}
    # A pin is never dropped or weakened here, so running this cannot hide a break.
    pins |= {key: new for key, new in surface().items() if still_works(pins.get(key, new), new)}
    PINS.write_text(json.dumps(pins, indent=0, sort_keys=True) + "\n", encoding="utf-8")
