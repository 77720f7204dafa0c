"""A memory in the honeycomb Floquet code (arXiv:2107.02194), on a torus."""

from itertools import product

import stim

Face = tuple[int, int]
# So many layers without noise, before and after, read every plaquette.
_QUIET_LAYERS = 4


def honeycomb_memory(size: int, *, rounds: int, p: float) -> stim.Circuit:
    """A memory of size × size plaquettes, where 3 divides the size. A round has three layers.

    Layer t measures XX, YY or ZZ on the edges of colour t mod 3. Each pair is depolarized first,
    and its outcome flipped, with probability p. A detector compares two readings of one plaquette.
    """

    def triangle(i: int, j: int, down: int) -> frozenset[Face]:
        corners = ((i + down, j + down), (i + 1, j), (i, j + 1))
        return frozenset((x % size, y % size) for x, y in corners)

    def colour(face: Face) -> int:
        return (face[0] - face[1]) % 3

    # A qubit is the three plaquettes that meet at it, and an edge the two that it parts.
    faces = list(product(range(size), repeat=2))
    qubits = [triangle(*face, down) for face in faces for down in (0, 1)]
    edges: list[dict[frozenset[Face], list[int]]] = [{}, {}, {}]
    for number, qubit in enumerate(qubits):
        for face in sorted(qubit):
            edges[colour(face)].setdefault(qubit - {face}, []).append(number)
    steps = list(product(range(size), (0, 1)))
    loops = [
        {qubits.index(triangle(i, 0, down)) for i, down in steps},
        {qubits.index(triangle(0, j, down)) for j, down in steps},
    ]

    def pauli(letter: str, pair: list[int]) -> stim.PauliString:
        return stim.PauliString("*".join(f"{letter}{qubit}" for qubit in pair))

    circuit = stim.Circuit()

    def measure(operator: stim.PauliString, flip: float = 0) -> int:
        targets = stim.target_combined_paulis(operator * operator.sign)
        circuit.append("MPP", targets, [flip] if flip else [])
        return circuit.num_measurements - 1

    def annotate(name: str, records: list[int], arguments: list[int]) -> None:
        now = circuit.num_measurements
        circuit.append(name, [stim.target_rec(record - now) for record in records], arguments)

    logicals = [stim.PauliString(len(qubits)) for _ in loops]
    for index, loop in enumerate(loops):
        for pair in filter(loop.issuperset, edges[2].values()):
            logicals[index] *= pauli("X", pair)
        annotate("OBSERVABLE_INCLUDE", [measure(logicals[index])], [index])

    layers: list[dict[frozenset[Face], int]] = []
    for t in range(3 * rounds + 2 * _QUIET_LAYERS):
        noise = p if _QUIET_LAYERS <= t < _QUIET_LAYERS + 3 * rounds else 0
        layers.append({})
        for edge, pair in edges[t % 3].items():
            if noise:
                circuit.append("DEPOLARIZE2", pair, noise)
            check = pauli("XYZ"[t % 3], pair)
            layers[t][edge] = measure(check, noise)
            # A logical takes in the checks along its loop, to commute with the next layer.
            for index, loop in enumerate(loops):
                if loop.issuperset(pair):
                    logicals[index] *= check
                    annotate("OBSERVABLE_INCLUDE", [layers[t][edge]], [index])
        for face in faces if t >= _QUIET_LAYERS else ():
            if colour(face) == (t + 1) % 3:
                readings = (layers[t - ago] for ago in (0, 1, 3, 4))
                records = [r for layer in readings for edge, r in layer.items() if face in edge]
                annotate("DETECTOR", records, [*face, t])
        circuit.append("TICK")
    for index, logical in enumerate(logicals):
        annotate("OBSERVABLE_INCLUDE", [measure(logical)], [index])
    return circuit
