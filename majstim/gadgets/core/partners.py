"""Noiseless modes that hold a copy of what each logical operator was at the start."""

from collections.abc import Sequence

from majstim.algebra import MajoranaString, gf2
from majstim.algebra.strings import hermitian_product, product
from majstim.circuit import tags
from majstim.errors import MajstimError
from majstim.gadgets.core.blocks import Block, Register, checks_of, logicals_of
from majstim.gadgets.core.builder import Builder


class Partners:
    """Operators on sites of their own, with the same parities and overlaps as the logicals."""

    def __init__(self, blocks: Sequence[Block], register: Register) -> None:
        self.blocks, self.logicals = blocks, logicals_of(blocks)
        masks: list[int] = []
        own_modes: list[int] = []
        used = 0
        for logical in self.logicals:
            mask = 1 << used
            for earlier, partner, own in zip(self.logicals, masks, own_modes, strict=False):
                if gf2.dot(mask, partner) != gf2.dot(logical.mask, earlier.mask):
                    mask ^= 1 << own
            own_modes.append(used)
            if mask.bit_count() % 2 != logical.weight % 2:
                mask |= 2 << used
            masks.append(mask)
            used = mask.bit_length()
        self._sites = register.sites("partner", (used + 1) // 2)
        self._pairs = [
            hermitian_product(logical, MajoranaString.from_mask(mask << 2 * self._sites.start))
            for logical, mask in zip(self.logicals, masks, strict=True)
        ]
        self._span = gf2.Span(logical.mask for logical in self.logicals)
        self._names = [name for block in blocks for name in block.logical_names]

    def started(self) -> Builder:
        """A builder in which the blocks are encoded, each logical paired with its partner."""
        builder, checks = Builder(self.blocks), checks_of(self.blocks)
        sites = [site for block in self.blocks for site in block.sites] + list(self._sites)
        builder.encode(sites, [*checks, *self._pairs], tags.NOISELESS)
        builder.assume(checks)
        return builder

    def moves(self, builder: Builder) -> dict[int, int]:
        """Where each mode of the data is now."""
        return {
            old: new
            for start, end in zip(self.blocks, builder.blocks, strict=True)
            for old, new in zip(start.modes, end.modes, strict=True)
        }

    def of(self, operator: MajoranaString) -> MajoranaString:
        """The operator P on the partner modes for which operator·P starts at +1."""
        return operator * product(self._pairs[i] for i in self._factors(operator))

    def written(self, operator: MajoranaString) -> str:
        """A product of logical operators by their names, such as `−X_a X_b`."""
        factors = self._factors(operator)
        phase = operator.phase - product(self.logicals[index] for index in factors).phase
        names = " ".join(self._names[index] for index in factors)
        return ("", "i ", "−", "−i ")[phase % 4] + (names or "I")

    def _factors(self, operator: MajoranaString) -> list[int]:
        selection = self._span.solve(operator.mask)
        if selection is None:
            raise MajstimError(f"{operator} is not a product of the blocks' logical operators.")
        return list(gf2.bits(selection))
