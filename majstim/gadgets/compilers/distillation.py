"""15-to-1 distillation of fermionic T states (arXiv:2508.09928, section 8.1).

As printed, the protocol post-selects on all 14 checks, and the ten occupation parities among them
are random. Here a Clifford correction makes those ten +1, and only then is the code decoded.
"""

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import Literal

from majstim.algebra import MajoranaString, gf2
from majstim.algebra.strings import product
from majstim.circuit import Circuit, Instruction, Product, tags
from majstim.circuit.propagation import Unitary
from majstim.codes import decoding_circuit
from majstim.codes.code import occupation_parity
from majstim.codes.families.triorthogonal import sites_of, triorthogonal15
from majstim.errors import MajstimError, unknown

INPUTS = 15
REFERENCE = 15
OUTPUT = 0

# The T gate, or one of the two Clifford gates that it lies halfway between.
Phase = Literal["T", "I", "S"]
_GATE_OF = {"T": "TPP", "I": None, "S": "BRAID2"}

_TICK = Instruction("TICK")
_FREE_TICK = Instruction("TICK", tag=tags.NOISELESS)
# Link j is the Jordan–Wigner X_j X_{j+1}. All are +1 on the equal sum of the even occupations.
_LINKS = tuple(MajoranaString([2 * site + 1, 2 * site + 2]) for site in range(INPUTS))


def distillation_circuit(input_error: float = 0, *, phase: Phase = "T") -> Circuit:
    """The protocol on sites 0 to 14, with site 15 as the reference. The output is site 0.

    A run is accepted if its 14 detectors are 0. The observable then says whether the output is
    wrong, from a noiseless test against T†|+⟩. A noise model adds faults to the Clifford part.

    Args:
        input_error: The chance that each raw T state is dephased.
        phase: `I` or `S` puts that gate in the place of every T, which gives a Clifford circuit.

    Examples:
        >>> circuit = distillation_circuit(0.01)
        >>> circuit.num_sites, circuit.num_detectors, circuit.num_observables
        (16, 14, 1)
    """
    check_input_error(input_error)
    if phase not in _GATE_OF:
        raise MajstimError(unknown("phase gate", str(phase), _GATE_OF))

    def turn(sites: Sequence[int], suffix: str = "") -> list[Instruction]:
        gate = _GATE_OF[phase]
        return [Instruction(gate + suffix, _pairs(sites), tag=tags.NOISELESS)] if gate else []

    inputs, faces = range(INPUTS), [face for layer in _face_layers() for face in layer]
    items = [*invariant_state(), _TICK, *turn(inputs)]
    if input_error:
        items.append(Instruction("DEPHASE", _pairs(inputs), args=(float(input_error),)))
    items.append(_FREE_TICK)
    for layer in _face_layers():
        parities = (occupation_parity(gf2.bits(face)) for face in layer)
        items += [Instruction("MPP", tuple(map(Product.from_string, parities))), _TICK]
    # T X T† is X and then S. The format conditions only products, so it is written as it stands.
    # It takes one layer, whose noise is that of idle sites.
    flips = tuple(Product(_flip(faces, index).modes) for index in range(len(faces)))
    correction = Instruction("APPLY_IF", flips, tuple(range(-len(faces), 0)), tag=tags.NOISELESS)
    items += [*turn(inputs, "_DAG"), correction, *turn(inputs), _FREE_TICK, _TICK]

    decoder, output_x = _decoder()
    items += [*decoder, _TICK, Instruction("MPP", _pairs(inputs[1:]), tag=tags.DESTRUCTIVE)]
    items += [Instruction("DETECTOR", (), (r,), (0, 0, 0, -1, 1)) for r in range(1 - INPUTS, 0)]
    items += [
        _TICK,
        *turn([OUTPUT]),
        Instruction("MPP", (Product.from_string(output_x),), tag=tags.NOISELESS),
        Instruction("OBSERVABLE_INCLUDE", (), (-1,), (0,)),
    ]
    return Circuit.from_items(items)


def check_input_error(input_error: float) -> None:
    if not 0 <= input_error <= 1:
        raise MajstimError(f"the input error must lie in [0, 1], but is {input_error:g}.")


@functools.cache
def invariant_state() -> Circuit:
    """Prepares the equal sum of all even occupations: |+⟩ on 15 sites, relative to the reference.

    Two layers of braids move each γ mode on by one site. Their senses give the links their signs.
    """
    sites = INPUTS + 1
    swaps = [
        (step, Product((2 * site, 2 * other)))
        for step in (0, 1)
        for site in range(sites)
        if site < (other := (step - site) % sites)
    ]

    def layers(inverted: int) -> Iterator[list[Instruction]]:
        for step in (0, 1):
            pairs = (
                Product(pair.modes[::-1]) if inverted >> index & 1 else pair
                for index, (own_step, pair) in enumerate(swaps)
                if own_step == step
            )
            yield [Instruction("BRAID2", tuple(pairs))]

    def wrong_links(inverted: int) -> int:
        gates = Unitary(layers(inverted))
        return gf2.pack(j for j, link in enumerate(_LINKS) if gates.pulled_back(link).sign < 0)

    wrong = wrong_links(0)
    effects = gf2.Span(wrong_links(1 << index) ^ wrong for index in range(len(swaps)))
    first, second = layers(effects.solve(wrong) or 0)
    return Circuit.from_items(
        [Instruction("R", _pairs(range(sites))), _TICK, *first, _TICK, *second]
    )


@functools.cache
def _face_layers() -> tuple[tuple[int, ...], ...]:
    """Ten independent occupation checks on four sites each, in layers that share no site."""
    checks = gf2.Span(map(sites_of, triorthogonal15().stabilizers[4:]))
    faces = [f for f in map(gf2.pack, itertools.combinations(range(INPUTS), 4)) if f in checks]
    chosen, layers = gf2.Span(), []
    while len(chosen) < len(checks):
        layer: list[int] = []
        for face in faces:
            if not face & sum(layer) and chosen.add(face):
                layer.append(face)
        layers.append(tuple(layer))
    return tuple(layers)


def _flip(faces: Sequence[int], index: int) -> MajoranaString:
    """The product of links that negates this face alone.

    A bare product of γ modes would flip the same sites, but would also dephase those between.
    """
    values = [*(int(other == index) for other in range(len(faces))), 0]
    sites = gf2.solve([*faces, 2**INPUTS - 1], values) or 0
    return product(link for j, link in enumerate(_LINKS) if gf2.dot(sites, (2 << j) - 1))


@functools.cache
def _decoder() -> tuple[Circuit, MajoranaString]:
    """The code's decoding circuit, and what it makes of X on the logical fermion."""
    decoder = decoding_circuit(triorthogonal15())
    gates = Unitary([(i for i in decoder.instructions() if i.gate.is_operation)])
    x = gates.pushed(product(_LINKS[::2]))
    # The sites that held the checks are empty.
    return decoder, x * occupation_parity({m // 2 for m in x.modes} - {OUTPUT, REFERENCE})


def _pairs(sites: Sequence[int]) -> tuple[Product, ...]:
    return tuple(Product((2 * site, 2 * site + 1)) for site in sites)
