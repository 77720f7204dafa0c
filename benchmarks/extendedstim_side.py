"""The half of extendedstim_peer.py that runs in extendedstim's environment, without majstim."""

import json
import os
import sys
from importlib.metadata import version

from extendedstim.Circuit.Circuit import Circuit
from extendedstim.Physics.MajoranaOperator import MajoranaOperator
from extendedstim.Simulation.Simulation import prototype2dem


def error_model(sites: int, p: float, steps: list[tuple[str, list[int]]]) -> str:
    circuit = Circuit()
    circuit.append({"name": "TRAP", "majorana_number": sites, "pauli_number": 0})
    for name, targets in steps:
        if name == "MPP":
            halves = ([mode // 2 for mode in targets if mode % 2 == kind] for kind in (0, 1))
            product = MajoranaOperator.HermitianOperatorFromOccupy(*halves)
            circuit.append({"name": name, "target": product})
        elif name == "DEPOLARIZE":
            circuit.append({"name": "FDEPOLARIZE1", "target": targets[0] // 2, "p": p})
        else:
            circuit.append({"name": name, "target": targets})
    return str(prototype2dem(circuit.prototype, p, 0))


def main() -> None:
    request = json.load(sys.stdin)
    times = []
    # The first turn also compiles. The time includes that of extendedstim's worker processes.
    for _ in range(3):
        start = sum(os.times()[:4])
        model = error_model(**request)
        times.append(sum(os.times()[:4]) - start)
    print(json.dumps({"version": version("extendedstim"), "seconds": min(times), "model": model}))


if __name__ == "__main__":
    main()
