"""Turns a Clifford circuit on logical modes into a fault-tolerant one, gate by gate."""

import functools
from collections.abc import Callable, Sequence

from majstim.algebra import MajoranaString
from majstim.backends.determinism import verify_deterministic
from majstim.circuit import Circuit, Instruction, Product, Repeat, tags
from majstim.circuit.digest import digest
from majstim.circuit.table import Kind
from majstim.codes import MajoranaCode
from majstim.errors import MajstimError
from majstim.gadgets.compilers.on_blocks import BlockCompiler
from majstim.gadgets.core.kit import AncillaKind, Kit

MAX_LOGICAL_SITES = 256
_TICK = Instruction("TICK")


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

    Examples:
        >>> from majstim.codes import color_code
        >>> logical = Circuit("R 0 1\\nMPP 0*1\\nOBSERVABLE_INCLUDE(0) rec[-1]")
        >>> encode(logical, color_code(3)).num_observables
        1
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
    return _Scheduler(logical, Kit(code, ancilla), on_step).run()


class _Scheduler:
    """Breaks a circuit into instructions that have a gadget, with error correction between."""

    def __init__(self, logical: Circuit, kit: Kit, on_step: Callable[[], object]) -> None:
        instructions = list(logical.instructions())
        sites = sorted({m // 2 for i in instructions for p in i.products for m in p.modes})
        if not 1 <= len(sites) <= MAX_LOGICAL_SITES:
            raise MajstimError(
                f"a logical circuit uses 1 to {MAX_LOGICAL_SITES} sites, but this has {len(sites)}."
            )
        if _needs_spare_site(instructions, 2 * len(sites)):
            sites.append(min(set(range(len(sites) + 1)) - set(sites)))
        self._logical, self._kit = logical, kit
        self._modes = [2 * site + half for site in sites for half in (0, 1)]
        lookback = max((-record for i in instructions for record in i.records), default=0)
        self._compiler = BlockCompiler(kit, sites, on_step, lookback)
        # Gates on different modes wait here, to share a layer and its error correction.
        self._layer: list[Instruction] = []
        self._busy: set[int] = set()

    def run(self) -> Circuit:
        kit, builder = self._kit, self._compiler.builder
        sites = (Product((mode, mode + 1)) for mode in self._modes[::2])
        self._compiler.write(Instruction("R", tuple(sites)))
        builder.tick()
        self._block(self._logical)
        about = f"code={kit.code.family} n={kit.code.sites} k=1 d={kit.code.distance}"
        tag = f"{tags.NOISELESS} {tags.ENCODED} {about} ancilla={kit.ancilla.replace(':', '_')}"
        # The hash keeps apart the curves of different logical circuits, or of edited ancillas.
        tag += f" logical={digest(str(self._logical) + kit.ancilla_kind.source)}"
        return Circuit.from_items([Instruction("TICK", tag=tag), *builder.circuit])

    def _block(self, circuit: Circuit) -> None:
        for item in circuit:
            if isinstance(item, Repeat):
                self._flush()
                body = functools.partial(self._block, item.body)
                self._compiler.builder.repeat(item.count, body, self._compiler.state)
            elif item.name == "TICK":
                self._flush()
            elif item.gate.kind is Kind.ANNOTATION:
                self._compiler.write(item)
            else:
                for index in range(len(item.products)):
                    self._operate(item, index)
        self._flush()

    def _operate(self, instruction: Instruction, index: int) -> None:
        group, gate = instruction.products[index], instruction.gate
        axis = group.to_string()
        if gate.kind is Kind.FEEDBACK:
            self._flush()
            self._compiler.write(Instruction(gate.name, (group,), (instruction.records[index],)))
        elif gate.name == "APPLY":
            for pair in zip(axis.modes[::2], axis.modes[1::2], strict=True):
                self._queue(Instruction("APPLY", (Product(pair),)))
        elif gate.kind is Kind.ROTATION:
            braids = self._shortening(axis, 4)
            self._conjugated(braids, axis, lambda short: self._braid(short, gate.eighth_turns // 2))
        else:
            act = functools.partial(self._on_site, "R" if gate.kind is Kind.RESET else "MPP")
            self._conjugated(self._shortening(axis, 2), axis, act)

    def _shortening(self, axis: MajoranaString, weight: int) -> list[MajoranaString]:
        """Braids that turn a product into one of at most four modes, or into one site's parity."""
        braids = []
        while axis.weight > weight:
            # This trades three of the product's modes for one outside it.
            outside = next(mode for mode in self._modes if not axis.mask >> mode & 1)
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
        self._queue(Instruction("SPP", (Product.from_string(axis if turns > 0 else -axis),)))

    def _on_site(self, name: str, parity: MajoranaString) -> None:
        self._flush()
        self._compiler.write(Instruction(name, (Product(parity.modes[:: parity.sign]),)))
        self._compiler.write(_TICK)

    def _queue(self, gate: Instruction) -> None:
        modes = gate.products[0].modes
        if not self._busy.isdisjoint(modes):
            self._flush()
        self._busy.update(modes)
        self._layer.append(gate)

    def _flush(self) -> None:
        if self._layer:
            for step in [*self._layer, _TICK]:
                self._compiler.write(step)
            self._layer, self._busy = [], set()


def _needs_spare_site(instructions: Sequence[Instruction], modes: int) -> bool:
    """Whether a wide product is the total parity, which no gate on those modes can shorten."""
    widest_direct = {Kind.ROTATION: 4, Kind.MEASUREMENT: 2}
    return any(
        len(group.modes) == modes > widest_direct.get(instruction.gate.kind, modes)
        for instruction in instructions
        for group in instruction.products
    )
