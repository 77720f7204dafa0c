"""Noise with one rate for each kind of fault. Most named models are instances of it."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from majstim.circuit import Instruction, Product, tags
from majstim.circuit.instruction import Pauli
from majstim.circuit.table import Kind
from majstim.errors import MajstimError
from majstim.noise.insertion import NoiseModel, channel, whole_sites, with_record_flips


@dataclass(frozen=True, kw_only=True)
class RateNoise(NoiseModel):
    """Independent rates for the fault processes of arXiv:2508.09928, section 2.2.

    Attributes:
        poisoning: γ on each live mode, in every layer.
        dephasing: γγ̄ on each live site, in every layer.
        data_poisoning: γ on each data mode, once a round.
        data_dephasing: γγ̄ on each data site, once a round.
        correlated: DEPOLARIZE after each gate and non-destructive measurement.
        preparation: DEPOLARIZE on each freshly prepared site.
        idling: DEPOLARIZE on each live site that a layer leaves alone.
        readout: Each record flips.
    """

    name: str = "custom"
    p: float | None = None
    poisoning: float = 0
    dephasing: float = 0
    data_poisoning: float = 0
    data_dephasing: float = 0
    correlated: float = 0
    preparation: float = 0
    idling: float = 0
    readout: float = 0

    covers_qubits: ClassVar[bool] = True

    def __post_init__(self) -> None:
        for key in RATE_KEYS:
            check_probability(key, getattr(self, key))

    def on_operation(self, instruction: Instruction) -> list[Instruction]:
        groups = [Product(modes, False, paulis) for modes, _, paulis in instruction.products]
        if instruction.gate.kind is Kind.MEASUREMENT:
            instruction = with_record_flips(instruction, self.readout)
            if tags.has(instruction, tags.DESTRUCTIVE):
                return [instruction]
        return [instruction, *channel("DEPOLARIZE", self.correlated, groups)]

    def on_preparation(self, pairs: Sequence[Product]) -> list[Instruction]:
        return channel("DEPOLARIZE", self.preparation, pairs)

    def on_layer(self, live_modes: Sequence[int], idle_sites: Sequence[int]) -> list[Instruction]:
        return [
            *channel("DEPOLARIZE", self.idling, whole_sites(idle_sites)),
            *exposure(live_modes, self.poisoning, self.dephasing),
        ]

    def on_idle_qubits(self, qubits: Sequence[int]) -> list[Instruction]:
        return channel(
            "DEPOLARIZE1", self.idling, (Product((), False, (Pauli("Z", q),)) for q in qubits)
        )

    def on_round(self, data_modes: Sequence[int]) -> list[Instruction]:
        return exposure(data_modes, self.data_poisoning, self.data_dephasing)


RATE_KEYS = tuple(f.name for f in dataclasses.fields(RateNoise) if f.name not in ("name", "p"))


def check_probability(what: str, value: float) -> None:
    if not 0 <= value <= 1:
        raise MajstimError(f"{what} must be a probability in [0, 1], but is {value:g}.")


def exposure(modes: Sequence[int], poisoning: float, dephasing: float) -> list[Instruction]:
    return [
        *channel("POISON", poisoning, (Product((mode,)) for mode in modes)),
        *channel("DEPHASE", dephasing, whole_sites(sorted({mode // 2 for mode in modes}))),
    ]
