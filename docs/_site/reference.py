"""Lays out the Python reference: a page for each package, with the names that the tests pin."""

import inspect
import re
from pathlib import Path
from typing import get_origin

import surface
from navigation import toctree


def entry(name, item):
    if get_origin(item):
        return f".. py:data:: {name}\n\n   The type `{item}`."
    if not callable(item):
        return f".. py:data:: {name}\n\n   " + ", ".join(f"`{key}`" for key in item) + "."
    if not inspect.isclass(item):
        return f".. autofunction:: {name}"
    members = surface.members(item)
    defined = [key for key, member in members.items() if member is not None]
    described = " ".join(re.findall(r"(?m)^ +([\w, ]+):", item.__doc__ or "")).replace(",", " ")
    fields = [f"`{key}`" for key in members if key not in defined + described.split()]
    lines = [f".. autoclass:: {name}{surface.call_of(item)}"]
    if any(base.__module__.startswith("majstim") for base in item.__bases__):
        lines.append(":show-inheritance:")
    if defined:
        lines += [f":members: {', '.join(defined)}", ":undoc-members:"]
    if fields:
        lines += ["", f"It has the fields {', '.join(fields)}."]
    return "\n   ".join(lines)


def write_pages(app):
    folder = Path(app.srcdir, "generated")
    folder.mkdir(exist_ok=True)
    seen = {}
    for package in surface.PACKAGES:
        parts = [f"{package}\n{'=' * len(package)}", f".. automodule:: {package}"]
        for name, item in surface.exports(package).items():
            first = seen.setdefault((name, id(item)), package)
            also = f".. rubric:: {name}\n\nThe same as :py:obj:`{first}.{name}`."
            parts.append(entry(name, item) if first == package else also)
        (folder / f"{package}.rst").write_text("\n\n".join(parts) + "\n", encoding="utf-8")


def link_packages(app, docname, source):
    if docname == "python":
        source[0] = re.sub(r"(?m)^\| `(majstim\.[\w.]+)`", r"| {py:mod}`\1`", source[0])
        source[0] += toctree("Packages", [f"generated/{name}" for name in surface.PACKAGES])


def hide_private_constructor(app, what, name, item, options, signature, returns):
    is_private = signature and inspect.isclass(item) and not surface.call_of(item)
    return ("", None) if is_private else None


def prepare_docstring(app, what, name, item, options, lines):
    """Drops the entries of internal members, and keeps the `*` and `|` of formulas as text."""
    text = "\n".join(lines).replace("\nAttributes:\n", "\nFields:\n") + "\n"
    for key in surface.INTERNAL.get(name.rpartition(".")[2], ()):
        text = re.sub(rf"(?m)^    {key}:.*\n(?:     .*\n)*", "", text)
    code = r"^ *>>>.*\n(?: *\S.*\n)*|`[^`]*`"
    text = re.sub(rf"(?m)({code})|[*|]", lambda m: m[1] or "\\" + m[0], text)
    if what == "property" and text.strip():
        # An empty type, or Napoleon takes what stands before the first colon for one.
        text = ": " + text
    # reStructuredText wants a break between code and a plural's ending.
    lines[:] = re.sub(r"((?<![\w`])`[^`\s]+`)(?=\w)", r"\1\\ ", text).split("\n")


def setup(app):
    app.connect("builder-inited", write_pages)
    app.connect("source-read", link_packages)
    app.connect("autodoc-process-signature", hide_private_constructor)
    # Before Napoleon turns the sections into markup.
    app.connect("autodoc-process-docstring", prepare_docstring, priority=400)
