"""Samples a circuit: with Stim if it is Clifford, and otherwise with clifft or state vectors."""

from collections.abc import Callable, Iterator
from numbers import Integral

import numpy as np
import stim
from numpy.typing import NDArray

from majstim.backends import dense, near_clifford
from majstim.backends.determinism import random_message
from majstim.backends.jw import JordanWignerWriter
from majstim.backends.mappings import to_stim
from majstim.circuit import Circuit
from majstim.circuit.records import with_record_indices
from majstim.errors import MajstimError, unknown

Bits = NDArray[np.bool_]

SIMULATORS = ("auto", "stim", "clifft", "dense")
MAX_STEPS = 10**9
MAX_BITS_PER_SHOT = 10**7
# Stim's reference run holds a tableau, which grows with the square of this.
MAX_RECORD_SITES = 20_000
MAX_RESULT_BYTES = 2**31

_BATCH_BYTES = 2**24
_MAX_BATCH = 2**16
_REFERENCE_SHOTS = 1024


def sample(
    circuit: Circuit, shots: int, *, seed: int | None = None, simulator: str = "auto"
) -> Bits:
    """The measurement records, one row a shot. Detectors and observables are ignored.

    Args:
        simulator: `auto` takes `stim` for a Clifford circuit, else `clifft` if it is installed,
            else `dense`.

    Examples:
        >>> sample(Circuit("APPLY 1*2\\nMPP 0*1 4*5"), 2).astype(int)
        array([[1, 0],
               [1, 0]])
    """
    batches = record_batches(circuit, shots, seed=seed, simulator=simulator)
    records = _allocate(shots, circuit.num_measurements)
    done = 0
    for batch in batches:
        records[done : done + len(batch)] = batch
        done += len(batch)
    return records


def sample_detectors(
    circuit: Circuit, shots: int, *, seed: int | None = None, simulator: str = "auto"
) -> tuple[Bits, Bits]:
    """The flips of the detectors and of the observables from their noiseless values.

    Examples:
        >>> circuit = Circuit("POISON(1) 0\\nMPP 0*1 2*3\\nDETECTOR rec[-2]\\nDETECTOR rec[-1]")
        >>> detectors, observables = sample_detectors(circuit, 1)
        >>> detectors.tolist(), observables.shape
        ([[True, False]], (1, 0))
    """
    batches = detector_batches(circuit, shots, seed=seed, simulator=simulator)
    split = circuit.num_detectors
    flips = _allocate(shots, split + circuit.num_observables)
    done = 0
    for batch in batches:
        flips[done : done + len(batch[0])] = np.hstack(batch)
        done += len(batch[0])
    return flips[:, :split], flips[:, split:]


def record_batches(
    circuit: Circuit, shots: int, *, seed: int | None = None, simulator: str = "auto"
) -> Iterator[Bits]:
    """`sample` in pieces of bounded size. A bad request raises at once, not on iteration.

    Examples:
        >>> batches = record_batches(Circuit("APPLY 1*2\\nMPP 0*1"), 100_000)
        >>> sum(int(records.sum()) for records in batches)
        100000
    """
    _check_request(circuit, shots, seed)
    simulator, sizes = _choose(circuit, simulator), _batch_sizes(circuit, shots)
    rng = np.random.default_rng(seed)
    if simulator == "dense":
        dense.used_register(circuit)
        return (dense.sample_records(circuit, size, rng) for size in sizes)
    if circuit.num_sites > MAX_RECORD_SITES:
        raise MajstimError(
            f"records can be sampled on at most {MAX_RECORD_SITES} sites, but the circuit reaches "
            f"site {circuit.num_sites - 1}. Use lower mode numbers, or sample its detectors."
        )
    if simulator == "clifft":
        return map(near_clifford.Sampler(circuit, rng).sample, sizes)
    sampler = stim.Circuit(JordanWignerWriter().translate(circuit)).compile_sampler(seed=seed)
    return map(sampler.sample, sizes)


def detector_batches(
    circuit: Circuit, shots: int, *, seed: int | None = None, simulator: str = "auto"
) -> Iterator[tuple[Bits, Bits]]:
    """`sample_detectors` in pieces of bounded size. A bad request raises at once.

    Examples:
        >>> circuit = Circuit("POISON(1) 0\\nMPP 0*1\\nDETECTOR rec[-1]")
        >>> sum(int(detectors.sum()) for detectors, _ in detector_batches(circuit, 100_000))
        100000
    """
    _check_request(circuit, shots, seed)
    if (simulator := _choose(circuit, simulator)) != "stim":
        batches = record_batches(circuit, shots, seed=seed, simulator=simulator)
        return map(_flips_from_records(circuit, simulator), batches)
    sampler = to_stim(circuit, "css").compile_detector_sampler(seed=seed)
    sizes = _batch_sizes(circuit, shots)
    return (sampler.sample(size, separate_observables=True) for size in sizes)


def _flips_from_records(circuit: Circuit, simulator: str) -> Callable[[Bits], tuple[Bits, Bits]]:
    """The function from records to flips. The noiseless values come from noiseless shots."""
    detectors: list[list[int]] = []
    observables: list[list[int]] = [[] for _ in range(circuit.num_observables)]
    last_include, declarations = {}, []
    for instruction, indices in with_record_indices(circuit):
        if instruction.name == "DETECTOR":
            detectors.append(indices)
            declarations.append(instruction)
        elif instruction.name == "OBSERVABLE_INCLUDE":
            observables[int(instruction.args[0])] += indices
            last_include[int(instruction.args[0])] = instruction

    def evaluate(records: Bits) -> Bits:
        values = np.zeros((len(records), len(detectors) + len(observables)), dtype=np.bool_)
        for column, indices in enumerate(detectors + observables):
            values[:, column] = np.logical_xor.reduce(records[:, indices], axis=1)
        return values

    split = len(detectors)
    clean = circuit.without_noise()
    noiseless = evaluate(sample(clean, _REFERENCE_SHOTS, seed=0, simulator=simulator))
    reference = noiseless[0]
    if varying := np.flatnonzero((noiseless != reference).any(axis=0)).tolist():
        if (index := varying[0]) < split:
            raise declarations[index].error(random_message("detector", index))
        raise last_include[index - split].error(random_message("observable", index - split))

    def flips(records: Bits) -> tuple[Bits, Bits]:
        values = evaluate(records) ^ reference
        return values[:, :split], values[:, split:]

    return flips


def _choose(circuit: Circuit, simulator: str) -> str:
    if simulator.lower() not in SIMULATORS:
        raise MajstimError(unknown("simulator", simulator, SIMULATORS))
    if simulator.lower() != "auto":
        return simulator.lower()
    if all(instruction.gate.is_clifford for instruction in circuit.instructions()):
        return "stim"
    if near_clifford.is_installed():
        return "clifft"
    try:
        dense.used_register(circuit)
    except MajstimError as error:
        raise MajstimError(f"{error} {near_clifford.INSTALL_HINT}") from None
    return "dense"


def _bits_per_shot(circuit: Circuit) -> int:
    return circuit.num_measurements + circuit.num_detectors + circuit.num_observables


def _batch_sizes(circuit: Circuit, shots: int) -> Iterator[int]:
    size = max(1, min(_MAX_BATCH, _BATCH_BYTES // max(1, _bits_per_shot(circuit))))
    return (min(size, shots - start) for start in range(0, shots, size))


def _check_request(circuit: Circuit, shots: object, seed: object) -> None:
    if not isinstance(shots, Integral) or int(shots) < 0:
        raise MajstimError(f"shots must be a whole number, at least 0, but got {shots!r}.")
    if seed is not None and not (isinstance(seed, Integral) and 0 <= int(seed) < 2**64):
        raise MajstimError(f"a seed is a whole number from 0 to 2^64 − 1, but got {seed!r}.")
    circuit.verify_records()
    for what, size, limit in (
        ("steps", circuit.num_steps, MAX_STEPS),
        ("records, detectors and observables", _bits_per_shot(circuit), MAX_BITS_PER_SHOT),
    ):
        if size > limit:
            raise MajstimError(
                f"one shot of this circuit has {size} {what}, and the limit for sampling is "
                f"{limit}. Lower its REPEAT counts."
            )


def _allocate(shots: int, width: int) -> Bits:
    if int(shots) * max(width, 1) > MAX_RESULT_BYTES:
        raise MajstimError(
            f"{shots} shots of {width} bits are over the limit of {MAX_RESULT_BYTES >> 30} GiB "
            "for one array. Take fewer, or use record_batches or detector_batches from "
            "majstim.backends.sampling."
        )
    return np.empty((shots, width), dtype=np.bool_)
