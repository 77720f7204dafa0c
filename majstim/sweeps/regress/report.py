"""Regression checks as text."""

from collections.abc import Sequence

from majstim.analysis.fit.tables import aligned
from majstim.sweeps.regress.checks import RegressionCheck


def checks_table(checks: Sequence[RegressionCheck]) -> str:
    """A row for each case, then the cause of each failure, then the verdict.

    Examples:
        >>> import pathlib, tempfile
        >>> from majstim.sweeps import RegressionCase, check_references, record_references
        >>> case = RegressionCase(gadget="direct", code="color:3", noise="capacity", p=0.1)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     count = record_references(file := pathlib.Path(folder, "references.json"), [case])
        ...     [check] = check_references(file)
        >>> checks_table([check]).splitlines()[0].split()
        ['shots', 'discards', 'errors', 'reference', 'allowed', 'model', 'case']
    """
    rows = [
        (
            "ok" if check.passed else "FAILED",
            check.fresh.shots,
            check.fresh.discards,
            check.fresh.errors,
            check.reference.errors,
            f"{check.allowed_errors[0]}..{check.allowed_errors[-1]}",
            "changed" if "model" in check.changes else "same",
        )
        for check in checks
    ]
    head = ("", "shots", "discards", "errors", "reference", "allowed", "model")
    names = ["case", *(check.case.name for check in checks)]
    lines = [f"{row}  {name}" for row, name in zip(aligned([head, *rows]), names, strict=True)]
    failed = [check for check in checks if not check.passed]
    for check in failed:
        lines += ["", check.case.name, *(f"  {change}" for change in check.changes.values())]
    verdict = f"{len(checks) - len(failed)} of {len(checks)} cases agree with their references."
    advice = " If the changes are meant, record them with --update." if failed else ""
    return "\n".join([*lines, "", verdict + advice])
