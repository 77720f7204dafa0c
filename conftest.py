"""Gives the docstrings' examples a folder of their own."""

from importlib.util import find_spec

import pytest
import sinter


@pytest.fixture(autouse=True)
def _example_folder(request):
    if not isinstance(request.node, pytest.DoctestItem):
        return
    source = "".join(example.source for example in request.node.dtest.examples)
    if "openfermion" in source and not find_spec("openfermion"):
        pytest.skip("needs OpenFermion")
    folder = request.getfixturevalue("tmp_path")
    request.getfixturevalue("monkeypatch").chdir(folder)
    if request.node.name.startswith("majstim.analysis."):
        (folder / "sweep.csv").write_text(_planted_sweep(), encoding="utf-8")


def _planted_sweep():
    """Made-up counts, whose curves cross at p = 0.01."""
    rows = [
        sinter.TaskStats(
            strong_id=f"d{d}p{p}",
            decoder="majstim",
            json_metadata={"d": d, "p": p},
            shots=100_000,
            errors=round(10_000 * (p / 0.01) ** ((d + 1) / 2)),
        ).to_csv_line()
        for d in (3, 5)
        for p in (0.008, 0.009, 0.01, 0.011, 0.012)
    ]
    return "\n".join([sinter.CSV_HEADER, *rows, ""])
