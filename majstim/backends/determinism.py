"""Refuses detectors and observables that are random without noise.

A product that was just prepared or measured stabilizes the state, so applying it changes nothing.
A parity of records is random exactly if some such product would flip it. So each is applied or not
by a random bit of its own, and followed as a fault: no detector or observable may depend on those.

Stim's error analysis could do this, but it never ends on a long loop whose detectors all reach
back to the start.
"""

import random

from majstim.algebra import gf2
from majstim.circuit import Circuit, Instruction, Repeat
from majstim.circuit.propagation import ForwardFrame
from majstim.circuit.qubits import qubits_as_modes
from majstim.circuit.records import lookback
from majstim.circuit.table import Kind
from majstim.errors import MajstimError, SourceError

# Steps of the check, beyond a few passes over the text.
MAX_EXTRA_STEPS = 2 * 10**6
_WORTH_FOLDING = 10**5

# A linear combination of random bits for each mode, each observable and each recent record.
_State = tuple[int, ...]


def verify_deterministic(circuit: Circuit) -> None:
    """Raises unless every detector and observable has a fixed value without noise."""
    if not (circuit.num_detectors or circuit.num_observables):
        return
    circuit.verify_records()
    circuit = qubits_as_modes(circuit)
    frame = _Randomness(circuit)
    frame.run(circuit)
    for index, bits in sorted(frame.observables.items()):
        if bits:
            includes = (i for i in circuit.instructions() if i.name == "OBSERVABLE_INCLUDE")
            last = [instruction for instruction in includes if instruction.args[0] == index][-1]
            raise last.error(random_message("observable", index))


def random_message(kind: str, index: int) -> str:
    return f"{kind} {index} is random without noise. Check which records it includes."


class _Randomness:
    """Which random bits decide whether each mode is in the fault, and each record is flipped.

    With long loops each is a unit vector, so that a state which recurs can be recognised.
    Otherwise it is a random vector of 128 entries, which is faster and misses with probability
    2^−128.
    """

    def __init__(self, circuit: Circuit) -> None:
        written = list(circuit.instructions())
        size = sum(instruction.num_steps for instruction in written)
        self._folds = circuit.num_steps > _WORTH_FOLDING + 2 * size
        self._budget = MAX_EXTRA_STEPS + 20 * size
        self._random = random.Random(0)
        self._num_bits = 0
        self._detectors = 0
        self._exits: dict[tuple[int, _State], _State] = {}
        self._frame = ForwardFrame(self._new_bit, lookback=lookback(circuit))
        self.observables = {int(i.args[0]): 0 for i in written if i.name == "OBSERVABLE_INCLUDE"}
        for site in sorted({m // 2 for i in written for p in i.products for m in p.modes}):
            self._frame.reset((2 * site, 2 * site + 1))

    def run(self, circuit: Circuit) -> None:
        for item in circuit:
            if not isinstance(item, Repeat):
                self._step(item)
            elif self._folds:
                self._fold(item)
            else:
                for _ in range(item.count):
                    self.run(item.body)

    def _step(self, instruction: Instruction) -> None:
        gate = instruction.gate
        self._budget -= instruction.num_steps
        if not gate.is_clifford:
            raise instruction.error(f"cannot check detectors across {gate.name}: not Clifford.")
        if gate.writes_records or gate.kind is not Kind.ANNOTATION:
            self._frame.step(instruction)
        else:
            bits = self._frame.flipping(instruction.records)
            if gate.name == "OBSERVABLE_INCLUDE":
                self.observables[int(instruction.args[0])] ^= bits
            elif bits:
                raise instruction.error(random_message("detector", self._detectors))
            self._detectors += gate.name == "DETECTOR"

    def _fold(self, loop: Repeat) -> None:
        """Runs a loop until its state recurs, then skips the whole periods that remain."""
        detectors_at_exit = self._detectors + loop.count * loop.body.num_detectors
        steps = loop.body.num_steps + 1
        entry = (id(loop), self._simplify(loop))
        if entry not in self._exits:
            seen = {entry[1]: loop.count}
            left = loop.count
            while left:
                # Compare states only as often as keeps that cheaper than the passes between.
                passes = min(left, 1 + self._size() // steps)
                for _ in range(passes):
                    self.run(loop.body)
                left -= passes
                state = self._simplify(loop)
                if state in seen:
                    skipped = left - left % (seen[state] - left)
                    self._detectors += skipped * loop.body.num_detectors
                    left -= skipped
                    seen.clear()
                seen[state] = left
            self._exits[entry] = state
        self._restore(self._exits[entry])
        self._detectors = detectors_at_exit

    def _simplify(self, loop: Repeat) -> _State:
        """Changes to the random bits in which states with equal distributions are equal."""
        size = self._size()
        self._budget -= size + size**2 // 4096
        if self._budget < 0:
            cause = (
                "this loop does not settle into a short cycle, so it is too long to check that "
                "its detectors are deterministic. Lower the REPEAT count."
            )
            raise SourceError(*loop.origin, cause) if loop.origin else MajstimError(cause)
        span = gf2.Span()
        state = []
        for bits in (*self._frame.modes.values(), *self.observables.values(), *self._frame.records):
            simple = span.solve(bits)
            if simple is None:
                simple = 1 << len(span)
                span.add(bits)
            state.append(simple)
        self._restore(tuple(state))
        return tuple(state)

    def _restore(self, state: _State) -> None:
        values = iter(state)
        for table in (self._frame.modes, self.observables):
            for key in table:
                table[key] = next(values)
        self._frame.records.clear()
        self._frame.records.extend(values)
        self._num_bits = max(state, default=0).bit_length()

    def _size(self) -> int:
        return len(self._frame.modes) + len(self.observables) + len(self._frame.records)

    def _new_bit(self) -> int:
        if not self._folds:
            return self._random.getrandbits(128)
        self._num_bits += 1
        return 1 << self._num_bits - 1
