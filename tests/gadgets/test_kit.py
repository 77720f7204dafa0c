"""The records, gadgets from outside, and what is said of a false claim."""

import ast
import dataclasses
import importlib
import re
from pathlib import Path

import pytest

from majstim import (
    Circuit,
    MajoranaString,
    MajstimError,
    code_from_spec,
    experiment,
    gadget,
    to_stim,
    verify_gadget,
)
from majstim.circuit.coordinates import is_postselected
from majstim.gadgets import library
from majstim.gadgets.catalogue import ANCILLAS, GADGETS, built_in_gadget, idealisations
from majstim.gadgets.kit import Flow, GadgetKind, gate, transversal

COLOR = code_from_spec("color:3")
EXAMPLE = Path(__file__).parents[2] / "examples" / "my_gadget.py"


@pytest.mark.parametrize("kind", GADGETS.records.values(), ids=GADGETS.records)
def test_a_gadgets_record_is_true(kind):
    code = code_from_spec(kind.example)
    for option in ["", *filter(str.islower, kind.options)]:
        name = kind.with_option(option)
        on = code_from_spec("tetron-surface:3") if option == "no-parity" else code
        gadget(name, on).verify()
        assert built_in_gadget(name.replace(":", "_")) is kind
    run = experiment(kind, code, rounds=1)
    assert kind.summary
    assert (run.gadget, run.sources) == (kind.name, ())
    assert run.ancilla == ("ideal" if kind.takes_ancillas else "none")
    assert run.circuit.num_observables == kind.observables_per_logical * code.k
    assert list(run.idealisations) == idealisations(run.gadget, run.ancilla)
    with pytest.raises(MajstimError, match="nonsense"):
        gadget(f"{kind.name}:nonsense", code)


@pytest.mark.parametrize("kind", ANCILLAS.records.values(), ids=ANCILLAS.records)
def test_an_ancillas_record_is_true(kind):
    built = gadget("steane", COLOR, ancilla=kind)
    built.verify()
    places = to_stim(built.experiment(rounds=1)).get_detector_coordinates().values()
    assert any(map(is_postselected, places)) == kind.postselects
    assert kind.summary
    assert kind.idealisations


@pytest.mark.parametrize("path", [*Path(library.__file__).parent.glob("*.py"), EXAMPLE], ids=str)
def test_gadgets_take_their_machinery_from_the_kit_alone(path):
    public = importlib.import_module("majstim.gadgets.kit").__all__
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("majstim.gadgets"):
            assert node.module == "majstim.gadgets.kit"
            assert {alias.name for alias in node.names} <= set(public)
        if isinstance(node, ast.Attribute) and node.attr.startswith("_"):
            assert ast.unparse(node.value) == "self"


@pytest.mark.parametrize("name", ["unbraid", "teleport_and_unbraid"])
def test_the_example_keeps_the_distance(name):
    built = gadget(f"{EXAMPLE}:{name}", COLOR, ancilla=f"{EXAMPLE}:PERFECT")
    report = verify_gadget(built, rounds=1)
    assert (report.ok, report.distance.low) == (True, 3)
    assert (built.name, built.ancilla) == (name, "perfect")
    assert built.sources
    assert "Ancillas are encoded without any noise." in built.idealisations


def claiming(claim, extra=lambda builder, a: None):
    def build(kit):
        a, b = kit.blocks("a", "b")

        def write(builder):
            builder.gates(transversal([a, b]))
            builder.tick()
            extra(builder, a)

        return gate(kit, [a, b], [Flow(*claim(*a.logicals, *b.logicals))], write)

    return GadgetKind(name="mine", build=build)


def measure(builder, a):
    return builder.measure(a.parities).records(a.parities[0])


def flip_at_random(builder, a):
    builder.apply_if(builder.measure([SPARE]).records(SPARE), a.parities[0])


SPARE = MajoranaString("999*1000")


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        (
            claiming(lambda a, abar, b, bbar: (b, a)),
            "the flow Γ_b → Γ_a has the wrong sign: the circuit does Γ_b → −Γ_a.",
        ),
        (
            claiming(lambda a, abar, b, bbar: (b, abar)),
            "the flow Γ_b → Γ̄_a has the wrong operator: the circuit does Γ_b → −Γ_a.",
        ),
        (
            claiming(lambda a, abar, b, bbar: (a, (a * abar).times_i())),
            "the flow Γ_a → i Γ_a Γ̄_a has the wrong operator: the circuit does Γ_a → Γ_b.",
        ),
        (
            claiming(lambda a, abar, b, bbar: (b, -a), measure),
            "the flow Γ_b → −Γ_a is destroyed",
        ),
        (
            claiming(lambda a, abar, b, bbar: (b, -a), flip_at_random),
            "lacks a correction: the circuit does Γ_b → ±Γ_a",
        ),
        (
            claiming(
                lambda a, abar, b, bbar: (a, b),
                lambda builder, a: builder.gates(Circuit("BRAID2 0 1").instructions()),
            ),
            "of block a ends with a random value",
        ),
    ],
)
def test_a_false_claim_is_named_with_what_holds_instead(kind, message):
    with pytest.raises(MajstimError, match=re.escape(message)):
        gadget(kind, COLOR).verify()
    with pytest.raises(MajstimError, match=re.escape(message)):
        experiment(kind, COLOR, rounds=2)
    try:
        said = str(verify_gadget(gadget(kind, COLOR), rounds=1))
    except MajstimError as error:
        said = str(error)
    assert message in said


def test_false_claims_about_outcomes():
    built = gadget("measure", COLOR)
    with pytest.raises(MajstimError, match=r"the outcome of i Γ.* has the wrong sign"):
        dataclasses.replace(built, measures=(-built.measures[0],)).verify()
    with pytest.raises(MajstimError, match="claims to measure 0 operators, but returns 1"):
        dataclasses.replace(built, measures=()).verify()


def test_a_mistake_in_an_outside_gadget_gives_its_line():
    with pytest.raises(MajstimError, match=r"test_kit.py:\d+: AttributeError"):
        gadget(lambda kit: kit.blokcs("a"), COLOR)
    with pytest.raises(MajstimError, match="must return a Gadget, not list"):
        gadget(lambda kit: kit.blocks("a"), COLOR)


def test_an_outside_name_that_starts_as_a_built_in_one_is_not_taken_for_it():
    assert built_in_gadget("steane_twice") is None
    assert idealisations("direct_mine", "ideal_mine") == []
