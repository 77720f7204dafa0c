"""Platforms from outside the package, and the check of their recipes."""

import dataclasses
import itertools
import random
from pathlib import Path

import numpy as np
import pytest

from majstim import Circuit, MajstimError, code_from_spec, experiment, noise_model, to_stim
from majstim.backends import dense
from majstim.circuit import Product
from majstim.hardware import Platform, RecipeRequest, count_resources, lower
from majstim.hardware.catalogue import PLATFORMS, find_platform
from majstim.hardware.checking import check_recipe
from majstim.hardware.platform import recipe_for

ROOT = Path(__file__).parents[2]
BRAIDER = f"{ROOT}/examples/my_platform.py:BRAIDER"


def test_the_records_keep_their_order_and_are_documented():
    assert list(PLATFORMS.records)[:2] == ["nanowire", "atoms"]
    page = (ROOT / "docs" / "hardware.md").read_text(encoding="utf-8")
    for name, platform in PLATFORMS.records.items():
        assert f"`{name}`" in page
        assert all(f"[{tag}]" in page for tag in platform.native_tags)


@pytest.mark.parametrize("name", PLATFORMS.records)
def test_built_in_recipes_pass_the_check(name):
    outside = dataclasses.replace(PLATFORMS.records[name], name="copy")
    generator = random.Random(1)
    texts = ["MPP[destructive] 0*2 1*3", "MPP[destructive] 0*2 1*3\nMPP 0*1", "R 0 2 3 1"]
    for gate, weight, _ in itertools.product(
        ["MPP", "MPP[destructive]", "SPP", "SPP_DAG"], [2, 4, 6, 12], range(4)
    ):
        modes = "*".join(map(str, generator.sample(range(14), weight)))
        texts.append(f"{gate} {generator.choice(['', '!'])}{modes}")
    for circuit in map(Circuit, texts):
        assert lower(circuit, outside) == lower(circuit, name)


def is_right(request, recipe):
    """By dense matrices: each branch of the recipe gives the state of the requested gate."""
    sites = request.sites + recipe.helpers
    lines, records = [], []
    for index, move in enumerate(recipe.moves):
        targets = str(move.product)
        if move.name == "APPLY_IF":
            targets = f"rec[{records.index(move.condition) - len(records)}] {targets}"
        elif move.name.startswith(("BRAID", "R")):
            targets = targets.replace("*", " ")
        records += [index] * (move.name == "MPP")
        lines.append(f"{move.name} {targets}")
    real, imaginary = np.random.default_rng(0).normal(size=(2, 2**request.sites))
    state = (real + 1j * imaginary) / np.linalg.norm([real, imaginary])
    wanted = dense.unitary(Circuit(str(request)), sites=request.sites) @ state
    initial = np.kron(state, np.eye(1, 2**recipe.helpers).ravel())
    ends = dense.state_vectors(Circuit("\n".join(lines)), sites=sites, initial=initial)
    # Filling a helper leaves a sign between the two parities, which nothing can observe.
    signs = np.array([(-1) ** index.bit_count() for index in range(len(state))])
    either = np.array([wanted, signs * wanted]).conj()
    overlaps = (np.linalg.norm(either @ end.reshape(len(state), -1), axis=1) for _, _, end in ends)
    return all(np.isclose(overlap.max(), 1) for overlap in overlaps)


def mutants(recipe):
    for index, move in enumerate(recipe.moves):
        changes = [[]] if move.name not in ("R", "MPP", "TPP", "TPP_DAG") else []
        a, b, *rest = move.product.modes
        changes.append([move._replace(product=move.product._replace(modes=(b, a, *rest)))])
        for change in changes:
            later = [
                m._replace(condition=m.condition - (not change))
                if m.condition is not None and m.condition > index
                else m
                for m in recipe.moves[index + 1 :]
            ]
            yield recipe._replace(moves=(*recipe.moves[:index], *change, *later))


@pytest.mark.parametrize(
    ("to", "name", "modes"),
    [
        ("nanowire", "SPP", (0, 2)),
        ("nanowire", "SPP_DAG", (0, 1, 2, 3, 4, 6)),
        ("atoms", "SPP", (0, 2, 4, 7)),
        ("atoms", "TPP", (0, 1, 2, 3)),
        (BRAIDER, "TPP_DAG", (0, 3, 4, 5)),
    ],
)
def test_the_check_agrees_with_dense_matrices_on_damaged_recipes(to, name, modes):
    platform = find_platform(to)
    request = RecipeRequest(name, (Product(modes),), max(modes) // 2 + 1)
    recipe = recipe_for(platform, request)
    verdicts = []
    for mutant in [recipe, *mutants(recipe)]:
        try:
            check_recipe(request, mutant, by_site=platform.by_site)
            verdicts.append(True)
        except MajstimError:
            verdicts.append(False)
        assert verdicts[-1] == is_right(request, mutant)
    assert verdicts[0]
    assert not all(verdicts)


def uncorrected(request, writer):
    writer.add("MPP", (0, writer.helper()[0]))
    writer.keep(request)


def reveals_too_much(request, writer):
    writer.add("MPP", (0, 1))
    writer.keep(request)


@pytest.mark.parametrize(
    ("text", "write", "message"),
    [
        ("BRAID2 0 2", lambda r, w: w.add("BRAID2", (2, 0)), "wrong sign"),
        ("MPP 0*2", lambda r, w: w.add("MPP", (2, 0), answers=0), "wrong sign"),
        ("R 0 1", lambda r, w: w.add("R", (1, 0)), "wrong sign"),
        ("TPP 0*1", lambda r, w: w.add("TPP_DAG", (0, 1)), "wrong sign"),
        ("TPP 0*1", lambda r, w: w.add("SPP", (0, 1)), "one T gate"),
        ("MPP 0*2", uncorrected, "another operation"),
        ("MPP 0*1*2*3", reveals_too_much, "another operation"),
        ("MPP 0*2", lambda r, w: w.add("MPP", (0, 2)), "answers="),
        ("MPP 0*2", lambda r, w: w.add("MPP", (0, 2), "destructive", 0), "destructively"),
        ("BRAID2 0 2", lambda r, w: None, "it is: empty"),
        ("BRAID2 0 2", lambda r, w: w.add("BRAID2", (0, 1)), "touches mode 1"),
        ("BRAID2 0 2", lambda r, w: w.add("SWAP3", (0, 2)), "SWAP3 is not a gate"),
        ("BRAID2 0 2", lambda r, w: w.add("BRAID4", (0, 2)), "BRAID4"),
        ("BRAID2 0 2", lambda r, w: 1 / 0, r"test_own_platforms.py:\d+: ZeroDivisionError"),
    ],
)
def test_a_wrong_recipe_is_refused(text, write, message):
    with pytest.raises(MajstimError, match=message):
        lower(Circuit(text), Platform(name="mine", write=write))


def test_an_outside_platform_cannot_pass_for_a_built_in_one():
    with pytest.raises(MajstimError, match="Choose another name"):
        lower(Circuit("TICK"), Platform(name="Atoms", write=print))
    with pytest.raises(MajstimError, match="takes no option"):
        lower(Circuit("TICK"), "atoms:2")
    assert PLATFORMS.find(BRAIDER)[0].source
    assert not PLATFORMS.find("atoms")[0].source


def test_the_example_runs_a_memory_in_its_own_operations():
    circuit = experiment("direct", code_from_spec("color:3"), rounds=2).circuit
    lowered = lower(circuit, BRAIDER)
    operations = count_resources(lowered, platform=BRAIDER).operations
    assert set(operations) == {"BRAID4[wide]", "MPP2", "R"}
    noisy = to_stim(noise_model(BRAIDER.replace("BRAIDER", "braider_noise"), 0.001).apply(lowered))
    model = noisy.detector_error_model()
    assert (model.num_detectors, model.num_observables) == (circuit.num_detectors, 2)
    assert model.num_errors > model.num_detectors
