"""A platform and its noise, from outside the package. docs/my-device.md walks through it.

The device braids any two or four modes, and has a T gate on any two. It measures only two at once.

    majstim lower circuit.maj --to my_platform:BRAIDER
    majstim sweep --gadget direct --code color:3 --hardware my_platform:BRAIDER \\
        --noise my_platform:braider_noise --p 0.001 --out braider.csv
"""

from collections.abc import Sequence
from dataclasses import dataclass

from majstim import MajoranaString
from majstim.circuit import Instruction, Product
from majstim.hardware import Platform, RecipeRequest, RecipeWriter
from majstim.noise import NoiseModel, channel, with_record_flips


def write(request: RecipeRequest, writer: RecipeWriter) -> None:
    """Braids the product down to a width that the device takes, acts there, and braids back."""
    if request.name == "R":
        writer.keep(request)
        return
    (product,) = request.products
    string = product.to_string()
    is_braid = request.name.startswith(("BRAID", "SPP"))
    widest = 4 if is_braid else 2

    axes: list[tuple[int, ...]] = []
    helper = writer.helper() if string.weight > widest else None
    while helper and string.weight > widest:
        # Three modes of the product turn into one that was outside it, and are then free.
        outside = axes[-1][0] if axes else helper[0]
        axes.append((*string.modes[:3], outside))
        writer.add("BRAID4", axes[-1], "wide")
        string = string.rotated(MajoranaString(axes[-1]))

    if request.name == "MPP":
        writer.add("MPP", string, "destructive" if request.destructive and not axes else "", 0)
    else:
        inverse = request.name.endswith("_DAG") != (string.sign < 0)
        name = f"BRAID{string.weight}" if is_braid else "TPP"
        writer.add(name + "_DAG" * inverse, string.modes, "wide" if string.weight == 4 else "")

    for axis in reversed(axes):
        writer.add("BRAID4_DAG", axis, "wide")
    if helper:
        # Reading the helper site destructively ends its life, so it collects no more noise.
        writer.add("MPP", helper, "destructive")


BRAIDER = Platform(
    name="braider",
    summary="braids of two and four modes, and measurements of two",
    write=write,
    native_tags=("wide",),
)


@dataclass(frozen=True)
class BraiderNoise(NoiseModel):
    """A four-mode braid fails at this rate, a record at half of it, and all else at a tenth."""

    rate: float

    def on_operation(self, instruction: Instruction) -> list[Instruction]:
        if instruction.name == "MPP":
            instruction = with_record_flips(instruction, self.rate / 2)
        groups = [Product(product.modes) for product in instruction.products]
        return [
            instruction,
            *channel("DEPOLARIZE", self.rate, [g for g in groups if len(g.modes) > 2]),
            *channel("DEPOLARIZE", self.rate / 10, [g for g in groups if len(g.modes) <= 2]),
        ]

    def on_preparation(self, pairs: Sequence[Product]) -> list[Instruction]:
        return channel("DEPOLARIZE", self.rate / 10, pairs)

    def on_layer(self, live_modes: Sequence[int], idle_sites: Sequence[int]) -> list[Instruction]:
        return channel("POISON", self.rate / 10, [Product((mode,)) for mode in live_modes])


def braider_noise(p: float) -> NoiseModel:
    return BraiderNoise(p)
