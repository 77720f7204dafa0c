"""Turns a Clifford circuit on logical modes into a fault-tolerant one, gate by gate."""

import functools
from collections import deque
from collections.abc import Callable, Hashable, Sequence

from majstim.algebra import MajoranaString
from majstim.backends.determinism import verify_deterministic
from majstim.circuit import Circuit, Instruction, Product, Repeat, tags
from majstim.circuit.coordinates import Coordinate
from majstim.circuit.digest import digest
from majstim.circuit.table import Kind
from majstim.codes import MajoranaCode
from majstim.errors import MajstimError
from majstim.gadgets.core.ancilla_state import AncillaState
from majstim.gadgets.core.blocks import Lane
from majstim.gadgets.core.builder import Builder, Outcome
from majstim.gadgets.core.flows import encoded
from majstim.gadgets.core.kit import AncillaKind, Ancillas, Kit
from majstim.gadgets.core.parity_measurement import ParityMeasurement
from majstim.gadgets.core.steane_correction import SteaneCorrection
from majstim.gadgets.core.transversal import Layer, transversal

MAX_LOGICAL_SITES = 256


def encode(
    logical: Circuit,
    code: MajoranaCode,
    *,
    ancilla: str | AncillaKind | None = None,
    on_step: Callable[[], object] = lambda: None,
) -> Circuit:
    """The noiseless circuit that runs `logical` with each of its sites in a block of `code`.

    Steane error correction on every block follows each layer of gates, each measurement and each
    reset. Every observable keeps its index and its noiseless value, and every detector is kept.

    Args:
        logical: A Clifford circuit without noise.
        code: One logical fermion, with Γ and Γ̄ in the two halves, as in a colour code.
        ancilla: How blocks in logical 0 and ancillas are prepared; `ideal` by default.
        on_step: Called after each round of error correction, for a progress display.
    """
    for instruction in logical.instructions():
        gate = instruction.gate
        if not gate.is_clifford:
            raise instruction.error(
                f"{gate.name} is not a Clifford gate, so it is not transversal."
            )
        if instruction.has_qubits:
            raise instruction.error("only modes can be encoded, but this acts on a qubit.")
        if gate.is_noise or (gate.writes_records and instruction.probability):
            raise instruction.error(
                "a logical circuit must be noiseless. Add noise to the encoded one, with --noise."
            )
    logical.verify_records()
    verify_deterministic(logical)
    if code.k != 1:
        raise MajstimError(
            f"each block must hold one logical fermion, but {code.name} has k = {code.k}."
        )
    return _Encoder(logical, Kit(code, ancilla), on_step).run()


class _Encoder:
    def __init__(self, logical: Circuit, kit: Kit, on_step: Callable[[], object]) -> None:
        instructions = list(logical.instructions())
        sites = sorted({m // 2 for i in instructions for p in i.products for m in p.modes})
        if not 1 <= len(sites) <= MAX_LOGICAL_SITES:
            raise MajstimError(
                f"a logical circuit uses 1 to {MAX_LOGICAL_SITES} sites, but this has {len(sites)}."
            )
        if _needs_spare_site(instructions, 2 * len(sites)):
            sites.append(min(set(range(len(sites) + 1)) - set(sites)))
        kit.verify_size(len(sites))
        self._logical, self._kit, self._on_step = logical, kit, on_step
        self._blocks = {s: kit.block(f"site{s}", kit.code) for s in sites}
        self._lanes: dict[int, Lane] = {
            2 * site + half: lane
            for site, block in self._blocks.items()
            for half, lane in enumerate(block.fermion_lanes())
        }
        self._operators = {mode: lane.logicals[0] for mode, lane in self._lanes.items()}
        self._zeros = {
            site: Ancillas(kit, [AncillaState.of_block(block, block.parities)])
            for site, block in self._blocks.items()
        }
        self._measurement = functools.cache(lambda s: ParityMeasurement(kit, [self._blocks[s]]))
        self._correction = SteaneCorrection(kit, list(self._blocks.values()))
        self._builder = Builder(list(self._blocks.values()))
        lookback = max((-record for i in instructions for record in i.records), default=0)
        self._outcomes: deque[Outcome] = deque(maxlen=lookback)
        self._postselection_shift = 0.0
        # Gates on different modes wait here, to share a layer and its error correction.
        self._layer: Layer = []
        self._busy: set[int] = set()

    def run(self) -> Circuit:
        for zero in self._zeros.values():
            zero.prepare(self._builder)
        self._builder.tick()
        self._block(self._logical)
        code = self._kit.code
        about = f"code={code.family} n={code.sites} k=1 d={code.distance}"
        tag = f"{tags.NOISELESS} {tags.ENCODED} {about} ancilla={self._kit.ancilla}"
        # The hash keeps the curves of different logical circuits apart.
        tag += f" logical={digest(str(self._logical))}"
        return Circuit.from_items([Instruction("TICK", tag=tag), *self._builder.circuit])

    def _block(self, circuit: Circuit) -> None:
        for item in circuit:
            if isinstance(item, Repeat):
                self._flush()
                body = functools.partial(self._block, item.body)
                self._builder.repeat(item.count, body, self._state)
            elif item.gate.kind is Kind.ANNOTATION:
                self._annotate(item)
            else:
                for index in range(len(item.products)):
                    self._operate(item, index)
        self._flush()

    def _state(self) -> Hashable:
        return tuple(map(self._builder.offsets, self._outcomes)), self._postselection_shift

    def _annotate(self, instruction: Instruction) -> None:
        outcome: Outcome = frozenset()
        for record in instruction.records:
            outcome ^= self._outcomes[record]
        flag = sum(instruction.args[Coordinate.POSTSELECT : Coordinate.POSTSELECT + 1])
        match instruction.name:
            case "DETECTOR":
                self._builder.detect_parity(outcome, postselect=flag != -self._postselection_shift)
            case "SHIFT_COORDS":
                self._postselection_shift += flag
            case "OBSERVABLE_INCLUDE":
                self._builder.observe(outcome, int(instruction.args[0]))
            case "MPAD":
                self._outcomes.extend(
                    self._builder.constant(p.negated) for p in instruction.products
                )
            case "TICK":
                self._flush()

    def _operate(self, instruction: Instruction, index: int) -> None:
        group, gate = instruction.products[index], instruction.gate
        axis = group.to_string()
        if gate.kind is Kind.FEEDBACK:
            self._flush()
            outcome = self._outcomes[instruction.records[index]]
            self._builder.apply_if(outcome, encoded(axis, self._operators))
        elif gate.name == "APPLY":
            self._apply(axis.modes)
        elif gate.kind is Kind.ROTATION:
            braids = self._shortening(axis, 4)
            self._conjugated(braids, axis, lambda short: self._braid(short, gate.eighth_turns // 2))
        else:
            act = self._reset if gate.kind is Kind.RESET else self._measure
            self._conjugated(self._shortening(axis, 2), axis, act)

    def _shortening(self, axis: MajoranaString, weight: int) -> list[MajoranaString]:
        """Braids that turn a product into one of at most four modes, or into one site's parity."""
        braids = []
        while axis.weight > weight:
            # This trades three of the product's modes for one outside it.
            outside = next(mode for mode in self._lanes if not axis.mask >> mode & 1)
            braids.append(MajoranaString([*axis.modes[:3], outside]))
            axis = axis.rotated(braids[-1])
        first, second = axis.modes[:2]
        if weight == 2 and second != first ^ 1:
            braids.append(MajoranaString([second, first ^ 1]))
        return braids

    def _conjugated(
        self,
        braids: Sequence[MajoranaString],
        axis: MajoranaString,
        act: Callable[[MajoranaString], None],
    ) -> None:
        for braid in braids:
            self._braid(braid, 1)
            axis = axis.rotated(braid)
        act(axis)
        for braid in reversed(braids):
            self._braid(braid, -1)

    def _braid(self, axis: MajoranaString, turns: int) -> None:
        lanes = [self._lanes[mode] for mode in axis.modes]
        self._queue(axis.modes, transversal(lanes, inverse=axis.sign * turns < 0))

    def _apply(self, modes: Sequence[int]) -> None:
        for pair in zip(modes[::2], modes[1::2], strict=True):
            groups = zip(*(self._operators[mode].modes for mode in pair), strict=True)
            self._queue(pair, [Instruction("APPLY", tuple(map(Product, groups)))])

    def _measure(self, parity: MajoranaString) -> None:
        self._flush()
        (outcome,) = self._measurement(parity.modes[0] // 2)(self._builder)
        self._outcomes.append(
            outcome ^ self._builder.constant(True) if parity.sign < 0 else outcome
        )
        self._correct()

    def _reset(self, parity: MajoranaString) -> None:
        """Swaps in a fresh block. No even operator can tell that from measuring and flipping."""
        self._flush()
        site = parity.modes[0] // 2
        block = self._blocks[site]
        if parity.sign > 0:
            self._zeros[site].prepare(self._builder)
        else:
            filled = AncillaState.of_block(block, [-block.parities[0]])
            Ancillas(self._kit, [filled]).prepare(self._builder)
        self._correct()

    def _queue(self, modes: Sequence[int], gates: Layer) -> None:
        if not self._busy.isdisjoint(modes):
            self._flush()
        self._busy.update(modes)
        self._layer += gates

    def _flush(self) -> None:
        if self._layer:
            self._builder.gates(self._layer)
            self._layer, self._busy = [], set()
            self._correct()

    def _correct(self) -> None:
        self._correction(self._builder)
        self._builder.end_round()
        self._on_step()


def _needs_spare_site(instructions: Sequence[Instruction], modes: int) -> bool:
    """Whether a wide product is the total parity, which no gate on those modes can shorten."""
    widest_direct = {Kind.ROTATION: 4, Kind.MEASUREMENT: 2}
    return any(
        len(group.modes) == modes > widest_direct.get(instruction.gate.kind, modes)
        for instruction in instructions
        for group in instruction.products
    )
