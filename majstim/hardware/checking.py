"""Checks that a recipe does what was asked, with every sign and for every outcome.

Each mode starts paired with a spectator mode. A Clifford operation is then fixed by the stabilizers
of the state that it leaves, so the recipe must leave all those that the requested operation does.
"""

import functools
from collections.abc import Iterable
from typing import NamedTuple

from majstim.algebra import MajoranaString, gf2
from majstim.circuit import Instruction, tags
from majstim.circuit.table import GATES, Kind
from majstim.errors import MajstimError
from majstim.hardware.recipes import Move, Recipe, RecipeRequest


def check_recipe(request: RecipeRequest, recipe: Recipe, *, by_site: bool) -> None:
    """Raises MajstimError, with what is wrong."""
    _check_modes(request, recipe, by_site)
    answers = [move.answers for move in recipe.moves if move.answers is not None]
    wanted = range(len(request.products) if request.name == "MPP" else 0)
    if sorted(answers) != list(wanted):
        raise MajstimError("each requested measurement needs one MPP with answers= its index.")
    t_gates = sum(not GATES[move.name].is_clifford for move in recipe.moves)
    if t_gates != (not GATES[request.name].is_clifford):
        raise MajstimError("a recipe for a T gate must hold one T gate, and any other none.")
    # A rotation is linear in the cosine and sine of its angle, so Clifford angles settle the rest.
    for t_turns in (0, 1, 2) if t_gates else (0,):
        _check_action(request, recipe, t_turns)


def _check_modes(request: RecipeRequest, recipe: Recipe, by_site: bool) -> None:
    requested = {mode for product in request.products for mode in product.modes}
    helpers = range(2 * request.sites, 2 * (request.sites + recipe.helpers))
    # Other operations of the layer may be using any further mode at the same time.
    allowed = {*helpers, *(range(2 * request.sites) if by_site else requested)}
    spent: set[int] = set()
    for move in recipe.moves:
        gate = GATES.get(move.name)
        if gate is None or not gate.is_operation:
            raise MajstimError(f"{move.name} is not a gate, a measurement or a reset.")
        if move.answers is not None and move.name != "MPP":
            raise MajstimError(f"{move.name} has no record, so it cannot answer.")
        records = () if move.condition is None else (-1,)
        instruction = Instruction(move.name, (move.product,), records, tag=move.tag)
        if strays := set(move.product.modes) - allowed:
            raise MajstimError(
                f"it touches mode {min(strays)}, which is neither in the request nor a helper's."
            )
        if move.condition is not None and recipe.moves[move.condition].name != "MPP":
            raise MajstimError("a correction must follow the record of an MPP.")
        if tags.has(instruction, tags.DESTRUCTIVE):
            spent.update(move.product.modes)
        elif move.condition is None:
            spent.difference_update(move.product.modes)
    if lost := spent.difference(helpers, requested if request.destructive else ()):
        raise MajstimError(
            f"it reads mode {min(lost)} destructively, which would spare a live mode its noise."
        )


def _check_action(request: RecipeRequest, recipe: Recipe, t_turns: int) -> None:
    modes = range(2 * request.sites)
    first_spectator = 2 * (request.sites + recipe.helpers)
    pairs = [_Known(MajoranaString((mode, first_spectator + mode))) for mode in modes]
    actual, wanted = _State(pairs, t_turns), _State(pairs, t_turns)
    for move in recipe.moves:
        actual.do(move)
    answers = {
        move.answers: record for move, record in zip(recipe.moves, actual.records, strict=True)
    }
    for index, product in enumerate(request.products):
        if request.name == "MPP":
            wanted.project(product.to_string(), answers[index])
        else:
            wanted.do(Move(0, request.name, product))
    if request.last_use:
        wanted.forget(mode for product in request.products for mode in product.modes)
    span = gf2.Span(known.string.mask for known in actual.known)
    for known in wanted.known:
        selection = span.solve(known.string.mask)
        if selection is None:
            raise MajstimError("it does another operation, whatever the signs.")
        found = functools.reduce(_Known.times, (actual.known[i] for i in gf2.bits(selection)))
        if (difference := found.times(known).value) == 1:
            raise MajstimError("it has a wrong sign. Check each ! and each _DAG.")
        if difference:
            raise MajstimError("a sign follows a random record. A correction is missing or wrong.")


class _Known(NamedTuple):
    """An operator whose value is a sum of bits: bit 0 stands for 1, and the rest for records."""

    string: MajoranaString
    bits: int = 0

    @property
    def value(self) -> int:
        """That of the same modes in rising order, with no sign."""
        return self.bits ^ (self.string.sign < 0)

    def times(self, other: "_Known") -> "_Known":
        return _Known(self.string * other.string, self.bits ^ other.bits)


class _State:
    """Independent stabilizers, and each move's record. T gates turn by `t_turns` quarter turns."""

    def __init__(self, known: list[_Known], t_turns: int) -> None:
        self.known, self._t_turns = list(known), t_turns
        self.records: list[int] = []

    def do(self, move: Move) -> None:
        gate, string, record = GATES[move.name], move.product.to_string(), 0
        if gate.kind is Kind.MEASUREMENT:
            record = self._measure(string, 2 << len(self.records))
        elif gate.kind is Kind.RESET:
            self.forget(string.modes)
            self.known.append(_Known(string))
        elif move.name in ("APPLY", "APPLY_IF"):
            flip = 1 if move.condition is None else self.records[move.condition]
            self.known = [
                k if k.string.commutes(string) else _Known(k.string, k.bits ^ flip)
                for k in self.known
            ]
        else:
            turns = (
                gate.eighth_turns // 2 if gate.is_clifford else gate.eighth_turns * self._t_turns
            )
            self.known = [_Known(k.string.rotated(string, turns), k.bits) for k in self.known]
        self.records.append(record)

    def project(self, string: MajoranaString, record: int) -> None:
        self._keep_commuting(string)
        self.known.append(_Known(string, record))

    def forget(self, modes: Iterable[int]) -> None:
        for mode in modes:
            self._keep_commuting(MajoranaString([mode]))

    def _measure(self, string: MajoranaString, random_bit: int) -> int:
        if all(known.string.commutes(string) for known in self.known):
            selection = gf2.Span(known.string.mask for known in self.known).solve(string.mask)
            if selection is not None:
                factors = (self.known[index] for index in gf2.bits(selection))
                return functools.reduce(_Known.times, factors, _Known(string)).value
        self.project(string, random_bit)
        return random_bit

    def _keep_commuting(self, string: MajoranaString) -> None:
        clashing = [known for known in self.known if not known.string.commutes(string)]
        self.known = [known for known in self.known if known.string.commutes(string)]
        self.known += (known.times(clashing[0]) for known in clashing[1:])
