"""Steane error correction with four blocks (arXiv:2508.09928, section 7)."""

from collections.abc import Sequence

from majstim.algebra import MajoranaString
from majstim.codes import MajoranaCode
from majstim.codes.code import occupation_parity, site_partner
from majstim.gadgets.blocks import Lane, Register
from majstim.gadgets.builder import Builder, Readout
from majstim.gadgets.coordinates import Role
from majstim.gadgets.flows import Gadget, identity_flows
from majstim.gadgets.transversal import pulled_back, transversal


def steane_gadget(code: MajoranaCode, ancilla: str) -> Gadget:
    """One round of error correction: a pass for each lane of the data."""
    register = Register()
    data = register.block("data", code)
    passes = [_Pass(register, lane) for lane in data.lanes]

    def write(builder: Builder) -> None:
        passes[0].prepare(builder)
        builder.tick(starts_round=True)
        for current, following in zip(passes, [*passes[1:], None], strict=True):
            current.couple(builder)
            # Each pass has ancillas of its own, so that the next need not wait for this one.
            if following:
                following.prepare(builder)
            builder.tick()
            current.finish(builder)

    return Gadget("steane", register, (data,), identity_flows([data]), write, ancilla)


class _Pass:
    """Extracts the syndrome of one lane with the ancilla blocks 2, 3 and 4."""

    def __init__(self, register: Register, data: Lane) -> None:
        self._data = data
        self._sites = [register.sites(f"{n}/{data.index}", len(data.modes)) for n in (2, 3, 4)]
        lanes = [data.moved([2 * site + data.index for site in sites]) for sites in self._sites]
        self._lanes = lanes
        self._braid4 = transversal([data, *lanes])
        self._braid2 = transversal([data, lanes[0]])
        checks = [check for lane in lanes for check in lane.checks]
        # Blocks 3 and 4 are a Bell pair, with the signs that make the pass a logical identity.
        gates = self._braid4 + self._braid2
        pairs = [logical * pulled_back(logical, gates) for logical in data.logicals]
        self._stabilizers = [*checks, *map(site_partner, checks), *pairs]

    def prepare(self, builder: Builder) -> None:
        builder.prepare([site for sites in self._sites for site in sites], self._stabilizers)

    def couple(self, builder: Builder) -> None:
        builder.gates(self._braid4)
        builder.tick()
        builder.gates(self._braid2)
        readout = builder.read_occupations([*self._sites[1], *self._sites[2]])
        self._detect(builder, readout, self._lanes[1:2], Role.BLOCK3)
        self._detect(builder, readout, self._lanes[1:], Role.BLOCK4)

    def finish(self, builder: Builder) -> None:
        readout = builder.read_occupations(self._sites[0])
        self._detect(builder, readout, self._lanes[:1], Role.BLOCK2)

    def _detect(
        self, builder: Builder, readout: Readout, lanes: Sequence[Lane], role: Role
    ) -> None:
        syndrome = map(_parity_under, zip(*(lane.checks for lane in lanes), strict=True))
        builder.detect(
            readout, self._data, enumerate(syndrome), role=role, refresh=role is Role.BLOCK3
        )
        builder.next_layer()


def _parity_under(checks: Sequence[MajoranaString]) -> MajoranaString:
    """What an occupation readout shows of checks: their product with their site partners."""
    return occupation_parity(mode // 2 for check in checks for mode in check.modes)
