"""Logical measurement through the Steane gadget (arXiv:2508.09928, section 7.1)."""

from majstim.gadgets.ancillas.kinds import Workshop
from majstim.gadgets.core.ancilla_circuit import Assistant, AssistedCircuit
from majstim.gadgets.core.blocks import Block
from majstim.gadgets.core.builder import Builder, Outcome
from majstim.gadgets.core.flows import Flow
from majstim.gadgets.core.gadget import Gadget
from majstim.gadgets.core.transversal import transversal
from majstim.gadgets.library.steane import SteaneCorrection


class ParityMeasurement:
    """Measures each logical parity of a block, and leaves the block in that eigenstate.

    All three ancilla blocks start in logical 0, and the gates act on every mode. The signs are
    chosen so that the data's parity is copied to block 3: plain BRAID4 would invert the outcome
    and flip the data, and no detector would see it.
    """

    def __init__(self, workshop: Workshop, data: Block) -> None:
        ancillas = [workshop.register.block(f"measure/{n}", data.code) for n in (2, 3, 4)]
        lanes = [block.as_lane(block.parities) for block in (data, *ancillas)]
        self._circuit = AssistedCircuit(
            workshop,
            [Assistant(block, block.parities, block.parities) for block in ancillas],
            [transversal(lanes), transversal(lanes[:2])],
        )

    def __call__(self, builder: Builder) -> list[Outcome]:
        readout = self._circuit.run(builder)
        return [builder.outcome(readout, parity) for parity in self._circuit.readouts[1].readings]


def measure(workshop: Workshop) -> Gadget:
    data = workshop.register.block("data", workshop.code)
    return Gadget(
        "measure",
        workshop.register,
        (data,),
        tuple(Flow(parity, parity) for parity in data.parities),
        ParityMeasurement(workshop, data),
        workshop.ancilla,
        SteaneCorrection(workshop, [data]),
        measures=data.parities,
    )
