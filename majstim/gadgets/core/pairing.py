"""Pairs up modes so that given operators can be prepared or read through two-mode parities."""

from collections.abc import Iterable, Sequence

from majstim.algebra import MajoranaString


def compatible_pairs(
    modes: Iterable[int], operators: Sequence[MajoranaString]
) -> list[tuple[int, int]] | None:
    """Pairs of modes such that each operator is a product of pairs, or None if there are none.

    The two modes of a site stay together wherever they can.
    """
    alike: dict[tuple[int, ...], list[int]] = {}
    for mode in sorted(modes):
        alike.setdefault(tuple(op.mask >> mode & 1 for op in operators), []).append(mode)
    pairs: list[tuple[int, int]] = []
    for group in alike.values():
        if len(group) % 2:
            return None
        members = set(group)
        group.sort(key=lambda mode: mode ^ 1 not in members)
        pairs += zip(group[::2], group[1::2], strict=True)
    return sorted(pairs)
