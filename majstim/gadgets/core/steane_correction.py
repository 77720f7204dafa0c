"""Steane error correction with four blocks (arXiv:2508.09928, section 7)."""

from collections.abc import Sequence
from dataclasses import replace

from majstim.algebra import MajoranaString, gf2
from majstim.circuit.coordinates import Role
from majstim.circuit.propagation import Unitary
from majstim.codes.code import occupation_parity, site_partner
from majstim.codes.logicals import logical_masks
from majstim.gadgets.core.ancilla_state import AncillaState
from majstim.gadgets.core.blocks import Block, Lane
from majstim.gadgets.core.builder import Builder, Outcome, Readout
from majstim.gadgets.core.kit import Ancillas, Kit
from majstim.gadgets.core.transversal import transversal

# Of every circuit with a pass in it.
_REVISION = 2


class SteaneCorrection:
    """One round of error correction on some blocks at once: a pass for each lane.

    Args:
        roles: Whether to label the detectors for the decoders that follow a fixed rule.

    Examples:
        >>> from majstim.codes import color_code
        >>> kit = Kit(color_code(3))
        >>> a = kit.block("a")
        >>> builder = Builder([a], known=a.checks)
        >>> SteaneCorrection(kit, [a])(builder)
        >>> builder.circuit.num_detectors
        22
    """

    def __init__(self, kit: Kit, blocks: Sequence[Block], *, roles: bool = False) -> None:
        self._steps = [
            [
                SteanePass(kit, block.name, lane, roles=roles)
                for block, lane in zip(blocks, lanes, strict=True)
            ]
            for lanes in zip(*(block.lanes for block in blocks), strict=True)
        ]

    def __call__(self, builder: Builder) -> None:
        for current in self._steps[0]:
            current.ancillas.prepare(builder)
        builder.start_round()
        for step, following in zip(self._steps, [*self._steps[1:], []], strict=True):
            for current in step:
                builder.gates(current.braid4)
            builder.tick()
            for current in step:
                builder.gates(current.braid2)
                current.read_pair(builder)
            # Each pass has ancillas of its own, so that the next need not wait for this one.
            for upcoming in following:
                upcoming.ancillas.prepare(builder)
            builder.tick()
            for current in step:
                current.read_block2(builder)


class SteanePass:
    """Extracts the syndrome of one lane with the ancilla blocks 2, 3 and 4.

    Each block has a site for each position. The gates act on one of its lanes. The other is what
    lets an occupation readout show the syndrome. The logical parities of block 2, and of blocks 3
    and 4 together, are fixed whatever the data holds, so they are detectors too.

    Args:
        gauge: How many of the lane's checks, counted from the last, are random before the pass.

    Examples:
        >>> from majstim.codes import color_code
        >>> kit = Kit(color_code(3))
        >>> a = kit.block("a")
        >>> len(SteanePass(kit, "a", a.lanes[0], gauge=1)(Builder([a], known=a.checks)))
        1
    """

    def __init__(
        self, kit: Kit, name: str, data: Lane, *, roles: bool = False, gauge: int = 0
    ) -> None:
        self._data, self._roles, self._fixed = data, roles, len(data.checks) - gauge
        self._sites = [
            kit.sites(f"{name}/{data.index}/{block}", len(data.modes)) for block in (2, 3, 4)
        ]
        active = [data.moved([2 * site + data.index for site in sites]) for sites in self._sites]
        passive = list(map(_other_half, active))
        self._active, self._words = active, _light_logicals(data)
        kit.revisions.correction = max(kit.revisions.correction, _REVISION)
        self.braid4 = transversal([data, *active], logical=False)
        self.braid2 = transversal([data, active[0]], logical=False)
        # Blocks 3 and 4 are a Bell pair, with the signs that make the pass a logical identity.
        gates = Unitary([self.braid4, self.braid2])
        bell = tuple(logical * gates.pulled_back(logical) for logical in data.logicals)
        states = [
            AncillaState(
                (active[0], passive[0]), tuple(_parity_under([op]) for op in active[0].logicals)
            ),
            AncillaState((active[1], active[2]), bell),
            AncillaState((passive[1], passive[2]), tuple(map(site_partner, bell))),
        ]
        braids = list(zip(passive[1].modes, active[2].modes, strict=True))
        self.ancillas = Ancillas(kit, states, braids)

    def __call__(self, builder: Builder) -> list[Outcome]:
        """Adds the pass on its own, and returns the outcomes of the gauge checks."""
        self.ancillas.prepare(builder)
        builder.start_round()
        builder.layers([self.braid4, self.braid2])
        readout = self.read_pair(builder)
        gauge = self._active[1].checks[self._fixed :]
        outcomes = [builder.outcome(readout, _parity_under([check])) for check in gauge]
        builder.tick()
        self.read_block2(builder)
        return outcomes

    def read_pair(self, builder: Builder) -> Readout:
        readout = builder.read_occupations([*self._sites[1], *self._sites[2]])
        third = replace(self._active[1], checks=self._active[1].checks[: self._fixed])
        self._detect(builder, readout, [third], Role.BLOCK3)
        self._detect(builder, readout, self._active[1:], Role.BLOCK4)
        return readout

    def read_block2(self, builder: Builder) -> None:
        readout = builder.read_occupations(self._sites[0])
        self._detect(builder, readout, self._active[:1], Role.BLOCK2)

    def _detect(
        self, builder: Builder, readout: Readout, lanes: Sequence[Lane], role: Role
    ) -> None:
        syndrome = map(_parity_under, zip(*(lane.checks for lane in lanes), strict=True))
        builder.detect(
            readout,
            self._data,
            enumerate(syndrome),
            role=role if self._roles else Role.NONE,
            refresh=role is Role.BLOCK3,
        )
        if role is not Role.BLOCK3:
            parities = (
                (occupation_parity(lane.modes[j] // 2 for lane in lanes for j in word), place)
                for word, place in self._words
            )
            builder.detect_logicals(readout, self._data, parities)
        builder.next_syndrome()


def _light_logicals(lane: Lane) -> list[tuple[list[int], tuple[float, float]]]:
    """A basis of logicals on few positions, since a detector's degree slows the decoders.

    Each comes with its place in the plane, which is amid the checks that it meets.
    """
    checks = [gf2.pack(lane.positions(check)) for check in lane.checks]
    majoranas, qubits = logical_masks(checks, range(len(lane.modes)))
    words = [gf2.pack(lane.positions(logical)) for logical in lane.logicals]
    words += [*majoranas, *(pauli for qubit in qubits for pauli in qubit)]
    light = gf2.independent(sorted(words, key=int.bit_count), checks)
    supports = [list(gf2.bits(word)) for word in light]
    return [(each, lane.amid(gf2.pack(lane.modes[j] for j in each))) for each in supports]


def _other_half(lane: Lane) -> Lane:
    return replace(
        lane,
        modes=tuple(mode ^ 1 for mode in lane.modes),
        checks=tuple(map(site_partner, lane.checks)),
        logicals=tuple(map(site_partner, lane.logicals)),
    )


def _parity_under(operators: Sequence[MajoranaString]) -> MajoranaString:
    """What an occupation readout shows of operators: their product with their site partners."""
    return occupation_parity(mode // 2 for operator in operators for mode in operator.modes)
