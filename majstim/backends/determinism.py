"""Refuses detectors and observables that are random without noise."""

import stim

from majstim.backends.css import CssWriter
from majstim.circuit import Circuit, Instruction, Product, Repeat
from majstim.circuit.table import Kind


def verify_deterministic(circuit: Circuit) -> None:
    """Raises unless every detector and observable has a fixed value without noise.

    A product that was just prepared or measured stabilizes the state, so applying it changes
    nothing. A parity of records is random exactly if such a product would flip it. So each is
    inserted as a fault, and Stim must find that none has any effect.
    """
    if not (circuit.num_detectors or circuit.num_observables):
        return
    used = {m // 2 for i in circuit.instructions() for p in i.products for m in p.modes}
    vacuum = tuple(Product((2 * site, 2 * site + 1)) for site in sorted(used))
    probed = Circuit.from_items([_probe(vacuum), *circuit.without_noise().rewritten(_with_probes)])
    model = stim.Circuit(CssWriter().translate(probed)).detector_error_model()
    if not model.num_errors:
        return
    advice = "is random without noise. Check which records it includes."
    detector, observable = _first_flipped(model)
    if detector is not None:
        raise _find_detector(circuit, detector).error(f"detector {detector} {advice}")
    includes = [
        instruction
        for instruction in circuit.instructions()
        if instruction.name == "OBSERVABLE_INCLUDE" and instruction.args[0] == observable
    ]
    raise includes[-1].error(f"observable {observable} {advice}")


def _probe(products: tuple[Product, ...]) -> Instruction:
    return Instruction("E", products, args=(0.25,))


def _with_probes(instruction: Instruction) -> list[Instruction]:
    if instruction.gate.kind not in (Kind.MEASUREMENT, Kind.RESET):
        return [instruction]
    # One at a time, since a later product of the same instruction may not commute with it.
    return [
        step
        for product in instruction.products
        for step in (Instruction(instruction.name, (product,)), _probe((product,)))
    ]


def _first_flipped(model: stim.DetectorErrorModel) -> tuple[int | None, int | None]:
    """The lowest detector and the lowest observable that the model's errors flip."""
    detectors: list[int] = []
    observables: list[int] = []

    def scan(block: stim.DetectorErrorModel, shift: int) -> int:
        for item in block:
            if isinstance(item, stim.DemRepeatBlock):
                shift += item.repeat_count * (scan(item.body_copy(), shift) - shift)
            elif item.type == "shift_detectors":
                shift += item.targets_copy()[0]
            elif item.type == "error":
                for target in item.targets_copy():
                    if target.is_relative_detector_id():
                        detectors.append(shift + target.val)
                    else:
                        observables.append(target.val)
        return shift

    scan(model, 0)
    return min(detectors, default=None), min(observables, default=None)


def _find_detector(circuit: Circuit, index: int) -> Instruction:
    for item in circuit:
        if isinstance(item, Repeat):
            inside = item.body.num_detectors
            if index < item.count * inside:
                return _find_detector(item.body, index % inside)
            index -= item.count * inside
        elif item.name == "DETECTOR":
            if index == 0:
                return item
            index -= 1
    raise IndexError(index)
