"""Executes the notebooks, each in an empty directory, and fails if one of them does."""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

CELL_SECONDS = 600


def executed(path: Path) -> nbformat.NotebookNode:
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as directory:
        client = NotebookClient(
            notebook,
            kernel_name="python3",
            timeout=CELL_SECONDS,
            record_timing=False,
            coalesce_streams=True,
            resources={"metadata": {"path": directory}},
        )
        kernel = client.create_kernel_manager()
        # With nowhere to look, Jupyter takes this interpreter and not a kernel of the user's.
        kernel.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
        if os.name == "posix":
            # Sockets in the private directory, in place of unencrypted TCP ports.
            kernel.transport, kernel.ip = "ipc", os.path.join(directory, "kernel")
        client.execute()
    notebook.metadata.language_info = {"name": "python"}
    return notebook


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", type=Path, help="by default, all beside this script")
    parser.add_argument("--store", action="store_true", help="replace the stored outputs")
    options = parser.parse_args()
    failures = 0
    for path in options.paths or sorted(Path(__file__).parent.glob("*.ipynb")):
        print(f"{path.name}: ", end="", file=sys.stderr, flush=True)
        start = time.monotonic()
        try:
            notebook = executed(path)
        except (CellExecutionError, CellTimeoutError, DeadKernelError, OSError) as error:
            print(f"failed\n{error}", file=sys.stderr)
            failures += 1
            continue
        if options.store:
            nbformat.write(notebook, path)
        print(f"ok in {time.monotonic() - start:.0f} s", file=sys.stderr)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
