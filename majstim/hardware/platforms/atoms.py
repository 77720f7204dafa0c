"""Operations from the unitary gates of neutral atoms (arXiv:2508.09928, section 2.5).

Native gates move a product onto one or two whole sites. It is acted on there, and moved back.
"""

from majstim.algebra import MajoranaString
from majstim.circuit import Product, tags
from majstim.circuit.table import GATES, Kind
from majstim.hardware.platform import Platform
from majstim.hardware.recipes import RecipeRequest, RecipeWriter

# The tags of the native gates: on one site; on a γ and a γ̄ of two sites; on two whole sites.
PHASE = "phase"
HOP = "hop"
DENSITY = "density"


def write(request: RecipeRequest, writer: RecipeWriter) -> None:
    gate = GATES[request.name]
    mover = _Mover(writer, request.products)
    is_braid = gate.kind is Kind.ROTATION and gate.is_clifford
    if is_braid and len(request.products[0].modes) == 2:
        mover.make_braid_native()
    else:
        mover.gather(sites=2 if is_braid else 1)
    # A reset of both sites forgets whatever was moved.
    if not (gate.kind is Kind.RESET and len(request.products) == 2):
        for axis in mover.axes:
            _braid(writer, axis)
    fills_sites = len(request.products) == request.sites and len(request.products[0].modes) == 2
    ends = request.destructive and fills_sites and (request.last_use or not mover.axes)
    for index, string in enumerate(mover.strings):
        modes, negated = Product.from_string(string)[:2]
        inverse = negated ^ (gate.eighth_turns < 0)
        if gate.kind is Kind.MEASUREMENT:
            writer.add("MPP", Product(modes, negated), tags.DESTRUCTIVE * ends, answers=index)
        elif gate.kind is Kind.RESET:
            writer.add("R", Product(modes[::-1] if negated else modes))
        elif is_braid:
            _braid(writer, modes, inverse=inverse)
        else:
            writer.add("TPP_DAG" if inverse else "TPP", Product(modes), PHASE)
    for axis in () if ends else reversed(mover.axes):
        _braid(writer, axis, inverse=True)
    if mover.helper:
        writer.add("MPP", Product(mover.helper), tags.DESTRUCTIVE)


def _braid(writer: RecipeWriter, modes: tuple[int, ...], *, inverse: bool = False) -> None:
    tag = DENSITY if len(modes) == 4 else PHASE if modes[0] // 2 == modes[1] // 2 else HOP
    writer.add(f"BRAID{len(modes)}" + "_DAG" * inverse, Product(modes), tag)


def _site(mode: int) -> tuple[int, int]:
    return mode & ~1, mode | 1


class _Mover:
    """Finds native braids that simplify the first product, and follows every product along."""

    def __init__(self, writer: RecipeWriter, products: tuple[Product, ...]) -> None:
        self._writer = writer
        self.strings = [product.to_string() for product in products]
        self.axes: list[tuple[int, ...]] = []
        self.helper: tuple[int, int] | None = None

    def make_braid_native(self) -> None:
        first, second = self.strings[0].modes
        if first % 2 == second % 2:
            self._turn(_site(second))

    def gather(self, sites: int) -> None:
        """Moves the product onto at most so many whole sites."""
        while True:
            modes = self.strings[0].modes
            present = set(modes)
            lone = [mode for mode in modes if mode ^ 1 not in present]
            whole = [mode for mode in modes if mode % 2 and mode ^ 1 in present]
            too_wide = len(modes) > 2 * sites
            if len(lone) > 2 or (lone and not too_wide):
                self._join(lone)
            elif lone:
                # Three of the gate's modes are in the product, and become the fourth.
                self._turn((*_site(whole[0]), *_site(lone[0])))
            elif too_wide:
                # Gates on its own sites commute with it, so it needs one more.
                self.helper = self._writer.helper()
                self._turn((whole[0], self.helper[0]))
            else:
                return

    def _join(self, lone: list[int]) -> None:
        """Brings another lone mode to the site of the first."""
        first, *others = lone
        second = next((mode for mode in others if mode % 2 == first % 2), others[0])
        if second % 2 != first % 2:
            self._turn(_site(second))
            second ^= 1
        self._turn((first ^ 1, second))

    def _turn(self, modes: tuple[int, ...]) -> None:
        self.axes.append(modes)
        self.strings = [string.rotated(MajoranaString(modes)) for string in self.strings]


ATOMS = Platform(
    name="atoms",
    summary="phase, tunnelling-and-pairing and density-density gates, and occupation readout",
    rank=20,
    write=write,
    by_site=True,
    native_tags=(PHASE, HOP, DENSITY),
)
