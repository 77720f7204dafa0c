"""Runs a gadget without noise, and says what it does in the place of a false claim."""

from collections.abc import Sequence

import stim

from majstim.algebra import MajoranaString, gf2
from majstim.algebra.strings import product
from majstim.backends import to_stim
from majstim.backends.jw import paulis
from majstim.circuit import Circuit, Instruction, Product
from majstim.gadgets.core.builder import Outcome, Writer
from majstim.gadgets.core.flows import Flow
from majstim.gadgets.core.partners import Partners

# A parity that is not fixed is uniformly random, so it cannot hide in this many shots.
_SHOTS = 256

# An operator at the end, which should be +1 if these records sum to 0, and −1 otherwise.
_Claim = tuple[MajoranaString, Outcome]


class Trial:
    """One noiseless run under Jordan–Wigner in Stim, with each logical paired with a partner."""

    def __init__(self, partners: Partners, write: Writer) -> None:
        builder = partners.started()
        self._partners, self._outcomes = partners, write(builder) or ()
        self._moves, self._circuit = partners.moves(builder), builder.circuit

    def failure(self, flows: Sequence[Flow], measures: Sequence[MajoranaString]) -> str | None:
        """The first stabilizer, flow or outcome that is not as claimed, and what holds instead."""
        partners, none = self._partners, frozenset[int]()
        for flow in flows:
            if not _is_observable(self._paired(flow)):
                return self._about_flow(flow)
        checks = [(block, check) for block in partners.blocks for check in block.checks]
        claims = [(check.relabelled(self._moves), none) for _, check in checks]
        claims += [(self._paired(flow), none) for flow in flows]
        claims += zip(map(partners.of, measures), self._outcomes, strict=True)
        # Reading a true claim disturbs nothing, so the first that fails is false on its own.
        values = self._values(claims)
        index = next((i for i, seen in enumerate(values) if seen != {False}), None)
        if index is None:
            return None
        if index < len(checks):
            block, check = checks[index]
            fault = "has the wrong sign" if values[index] == {True} else "ends with a random value"
            return f"the stabilizer {check} of block {block.name} {fault}"
        if index < len(checks) + len(flows):
            return self._about_flow(flows[index - len(checks)])
        measured = partners.written(measures[index - len(checks) - len(flows)])
        fault = "has the wrong sign" if values[index] == {True} else "does not follow its value"
        return f"the outcome of {measured} {fault}"

    def _about_flow(self, flow: Flow) -> str:
        before, after = map(self._partners.written, flow)
        claim = f"the flow {before} → {after}"
        if not flow.before.is_hermitian:
            return f"{claim} must start from a Hermitian operator"
        image = self._image(flow)
        if image is None:
            return f"{claim} is destroyed: the circuit takes {before} to no logical operator"
        [seen] = self._values([(self._paired(Flow(flow.before, image)), frozenset())])
        if len(seen) > 1:
            either = self._partners.written(image).removeprefix("−")
            return (
                f"{claim} lacks a correction: the circuit does {before} → ±{either}, with a sign "
                "that depends on its outcomes"
            )
        fault = "sign" if image.mask == flow.after.mask else "operator"
        done = self._partners.written(-image if True in seen else image)
        return f"{claim} has the wrong {fault}: the circuit does {before} → {done}"

    def _image(self, flow: Flow) -> MajoranaString | None:
        """The logical operator that ends paired with the start's partner, up to its sign."""
        simulator = stim.TableauSimulator(seed=0)
        simulator.do(to_stim(self._circuit, "jw"))
        fixed = [
            _vector([(" XYZ"[string[qubit]], qubit) for qubit in string.pauli_indices()])
            for string in simulator.canonical_stabilizers()
        ]
        # After a measurement several operators may fit. The claimed one is then the one to show.
        claimed = self._paired(flow)
        if _is_observable(claimed) and _vector(paulis(claimed.modes)) in gf2.Span(fixed):
            return flow.after
        logicals, partner = self._partners.logicals, self._partners.of(flow.before)
        ends = [_vector(paulis(logical.relabelled(self._moves).modes)) for logical in logicals]
        selection = gf2.Span([*ends, *fixed]).solve(_vector(paulis(partner.modes))) or 0
        image = product(logicals[index] for index in gf2.bits(selection) if index < len(ends))
        if not image.weight:
            return None
        return image if image.is_hermitian else image.times_i()

    def _paired(self, flow: Flow) -> MajoranaString:
        return flow.after.relabelled(self._moves) * self._partners.of(flow.before)

    def _values(self, claims: Sequence[_Claim]) -> list[set[bool]]:
        """For each claim, whether it failed, over all shots."""
        reading = Instruction("MPP", tuple(Product.from_string(op) for op, _ in claims))
        circuit = to_stim(self._circuit + Circuit.from_items([reading]), "jw")
        records = circuit.compile_sampler(seed=0).sample(_SHOTS)
        first = records.shape[1] - len(claims)
        return [
            set((records[:, [index, *outcome]].sum(axis=1) % 2 == 1).tolist())
            for index, (_, outcome) in enumerate(claims, start=first)
        ]


def _is_observable(operator: MajoranaString) -> bool:
    return operator.is_even and operator.is_hermitian


def _vector(factors: Sequence[tuple[str, int]]) -> int:
    return sum(" XZY".index(letter) << 2 * qubit for letter, qubit in factors)
