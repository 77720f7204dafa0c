"""Holds the docs to the code."""

import doctest
import re
import shlex
from importlib.util import find_spec
from pathlib import Path

import click
import planted
import pytest
import sinter
import surface
from click.testing import CliRunner

import majstim
from majstim.cli import main
from majstim.gadgets import GADGET_NAMES

ROOT = Path(__file__).parents[1]
PAGES = sorted(path.name for path in ROOT.glob("docs/*.md"))
EXAMPLE = re.compile(r"^```py(?:thon|con)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def test_every_test_that_the_docs_name_exists():
    tests = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("tests/**/*.py"))
    named = re.findall(r"`(test_\w+)`", "".join(page(p.name) for p in ROOT.glob("docs/*.md")))
    assert named
    assert [name for name in named if f"def {name}(" not in tests] == []


@pytest.mark.parametrize("name", GADGET_NAMES)
def test_every_gadget_has_an_entry(name):
    assert f"### `{name}`" in page("gadgets.md")


@pytest.mark.parametrize("name", [name for name in PAGES if EXAMPLE.search(page(name))])
def test_the_python_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if name in ("thresholds.md", "plots.md"):
        rows = [
            sinter.TaskStats(r.strong_id, r.decoder, r.metadata, r.shots, r.errors).to_csv_line()
            for r in planted.draw(planted.quadratic)
        ]
        Path("results.csv").write_text("\n".join([sinter.CSV_HEADER, *rows]))
    names = {}
    for example in EXAMPLE.findall(page(name)):
        if "SLURM" in example or ("import openfermion" in example and not find_spec("openfermion")):
            compile(example.replace(">>> ", ""), name, "exec")
        elif example.startswith(">>>"):
            session = doctest.DocTestParser().get_doctest(example, names, name, name, 0)
            assert not doctest.DocTestRunner().run(session, clear_globs=False).failed
            names = session.globs
        else:
            exec(example, names)


def prose(text):
    return re.sub(r"(?ms)^```.*?^```", "", text)


def anchors(path):
    headings = re.findall(r"(?m)^#+ (.*)", prose(path.read_text(encoding="utf-8")))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "path",
    [
        ROOT / "README.md",
        *(ROOT / "docs" / name for name in PAGES),
        *sorted(ROOT.glob("notebooks/*.ipynb")),
    ],
    ids=lambda path: path.name,
)
def test_links_lead_to_headings(path):
    text = re.sub(r"`[^`\n]*`", "", prose(path.read_text(encoding="utf-8")))
    for file, anchor in re.findall(r"\]\((?!https?:)([\w./-]*)(?:#([^)\s]+))?\)", text):
        target = path.parent / file if file else path
        assert target.exists()
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_index_links_every_page():
    assert [name for name in PAGES if f"]({name})" not in page("index.md")] == ["index.md"]


def test_the_reference_lists_every_package_with_its_everyday_names():
    rows = re.findall(r"(?m)^\| `(majstim[\w.]+)` \|.*\|(.*)\|$", page("python.md"))
    assert {package: set(re.findall(r"\w+", names)) for package, names in rows} == {
        package: set(surface.exports(package)) & set(majstim.__all__)
        for package in surface.PACKAGES
    }


def test_the_commands_of_my_circuit_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page("my-circuit.md")
    examples, names = EXAMPLE.findall(text), {}
    exec(examples[0] + examples[-1], names)
    [script] = re.findall(r"(?ms)^```sh\n(.*?)^```", text)
    for command in script.replace("\\\n", "").splitlines():
        done = CliRunner().invoke(main, shlex.split(command)[1:])
        assert done.exit_code == 0, done.output
    assert sorted(r.metadata["d"] for r in majstim.read_results("chain.csv")) == [3, 5]


@pytest.mark.parametrize("name", sorted(set(PAGES) - {"architecture.md"}))
def test_a_page_names_only_what_is_public(name):
    named = set(
        re.findall(
            r"(?<![\w/])majstim(?:\.\w+)+", re.sub(r"(?m)^majstim\..*Error: .*", "", page(name))
        )
    )
    for package, imported in re.findall(r"from (majstim[\w.]*) import (.*)", page(name)):
        named |= {f"{package}.{item}" for item in imported.split(", ")}
    assert named - surface.surface().keys() - set(surface.PACKAGES) == set()


def test_the_table_of_commands_has_the_options_of_each():
    text = page("commands.md")
    shared = text.partition("The options for [*points*]")[2].partition("\n\n")[0]
    listed = {
        name: set(re.findall(r"--[\w-]+", options.replace("*points*", shared)))
        for name, options in re.findall(r"(?m)^\| \[`(\w+)`\]\(.*\| (.*) \|$", text)
    }
    assert listed == {
        name: {flag for p in command.params if isinstance(p, click.Option) for flag in p.opts}
        - {"--quiet", "-q"}
        for name, command in surface.commands().items()
    }
