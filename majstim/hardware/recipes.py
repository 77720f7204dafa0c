"""A recipe is one operation, written as a platform's own operations on a few numbered sites."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from majstim.algebra import MajoranaString
from majstim.circuit import Instruction, Product, tags


class RecipeRequest(NamedTuple):
    """An operation on sites 0 to `sites` − 1. Helper sites are numbered on from there.

    Attributes:
        name: `R`, `MPP`, or one of `BRAID2`, `BRAID4`, `SPP` and `TPP`, perhaps with `_DAG`.
        products: One group of targets. A platform that works by site may get two, for an `R` or
            an `MPP` whose pairs share their two sites.
        destructive: Whether it is a measurement that may end the life of its modes.
        last_use: Whether, as well, those modes are never used again before a reset. The recipe
            may then leave them in any state.

    Examples:
        >>> print(RecipeRequest("MPP", (Product((0, 2), negated=True),), sites=2))
        MPP !0*2
    """

    name: str
    products: tuple[Product, ...]
    sites: int
    destructive: bool = False
    last_use: bool = False

    def __str__(self) -> str:
        return str(Instruction(self.name, self.products, tag=tags.DESTRUCTIVE * self.destructive))


class Move(NamedTuple):
    """One native operation.

    Attributes:
        step: The layer in which it runs, counted from the recipe's first.
        condition: For `APPLY_IF`, the index of the move that wrote its record.
        answers: The index of the requested product whose record this is.
    """

    step: int
    name: str
    product: Product
    tag: str = ""
    condition: int | None = None
    answers: int | None = None


class Recipe(NamedTuple):
    moves: tuple[Move, ...]
    helpers: int

    @property
    def depth(self) -> int:
        return 1 + max(move.step for move in self.moves)


class Clock:
    """Gives each operation the earliest step that keeps its order with those before it."""

    def __init__(self) -> None:
        self._last: dict[Hashable, int] = {}
        self._free: dict[Hashable, int] = {}

    def earliest(self, keys: Iterable[Hashable], *, waits: bool) -> int:
        """What does not wait may share a step with what it follows."""
        table = self._free if waits else self._last
        return max((table.get(key, 0) for key in keys), default=0)

    def book(self, keys: Iterable[Hashable], start: int, duration: int) -> None:
        for key in keys:
            self._last[key] = start + max(duration - 1, 0)
            self._free[key] = max(self._free.get(key, 0), start + duration)


class RecipeWriter:
    """Collects moves in order. With `by_site`, a site takes part in one move at a time.

    Examples:
        A helper site's second mode is measured with mode 0, and a random outcome is undone:

        >>> writer = RecipeWriter(RecipeRequest("R", (Product((0, 1)),), sites=1))
        >>> helper = writer.helper()
        >>> writer.correct(writer.add("MPP", (0, helper[1])), helper)
        >>> [(move.step, move.name, str(move.product)) for move in writer.recipe().moves]
        [(0, 'R', '2*3'), (1, 'MPP', '0*3'), (1, 'APPLY_IF', '2*3')]
    """

    def __init__(self, request: RecipeRequest, *, by_site: bool = False) -> None:
        self._moves: list[Move] = []
        self._clock = Clock()
        self._width = 2 if by_site else 1
        self._first_helper = self._next_site = request.sites
        # By site, the reset of each helper that no move has used yet.
        self._unused: dict[int, int] = {}

    def helper(self) -> tuple[int, int]:
        """The modes of a further site, which is reset one step before its first use."""
        site = self._next_site
        self._next_site += 1
        self._unused[site] = self.add("R", Product((2 * site, 2 * site + 1)))
        return 2 * site, 2 * site + 1

    def add(
        self,
        name: str,
        product: Product | MajoranaString | Sequence[int],
        tag: str = "",
        answers: int | None = None,
    ) -> int:
        """Adds a native operation that takes one step, and returns its index.

        Args:
            product: One group of targets: modes in order, or a signed product.
            answers: For an `MPP`, the index of the requested product whose record this one is.
        """
        if isinstance(product, MajoranaString):
            product = Product.from_string(product)
        elif not isinstance(product, Product):
            product = Product(tuple(product))
        keys = self._keys(product)
        step = self._clock.earliest(keys, waits=True)
        self._clock.book(keys, step, 1)
        for mode in product.modes:
            if (reset := self._unused.pop(mode // 2, None)) is not None:
                self._moves[reset] = self._moves[reset]._replace(step=step - 1)
        self._moves.append(Move(step, name, product, tag, answers=answers))
        return len(self._moves) - 1

    def keep(self, request: RecipeRequest) -> None:
        """Adds the requested operation itself, for a device on which it is native."""
        for index, product in enumerate(request.products):
            answers = index if request.name == "MPP" else None
            self.add(request.name, product, tags.DESTRUCTIVE * request.destructive, answers)

    def correct(self, measurement: int, modes: Sequence[int]) -> None:
        """Applies the modes in software if the record of the `MPP` with that index is 1."""
        modes = tuple(modes)
        keys = self._keys(Product(modes))
        step = max(self._moves[measurement].step, self._clock.earliest(keys, waits=False))
        self._clock.book(keys, step, 0)
        self._moves.append(Move(step, "APPLY_IF", Product(modes), condition=measurement))

    def recipe(self) -> Recipe:
        return Recipe(tuple(self._moves), self._next_site - self._first_helper)

    def _keys(self, product: Product) -> list[int]:
        return [mode // self._width for mode in product.modes]
