"""A lower bound on the circuit distance, by parts, for circuits with verified ancillas.

Faults that fire no detector fire no sum of detectors either. So it is enough to look at the sums
that show bit flips alone, where the circuit falls apart into triples of copies and single sites.
The sums are guessed from the circuit, and then every fault in the table is checked against that
picture: a wrong guess gives no bound, never a wrong one. docs/factories.md has the argument.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from majstim.algebra import gf2
from majstim.analysis.verify.faults import FaultTable
from majstim.circuit.coordinates import with_postselection
from majstim.circuit.records import with_record_indices

_MAX_BITS = 63
_MAX_TARGETS = 255

# Given symptoms with so many observables, a lower bound on their distance, or None if infinite.
SiteBound = Callable[[Sequence[int], int], int | None]


class _Comparisons(NamedTuple):
    """The bits of a symptom that compare a first copy with a second, and with a third."""

    second: list[int]
    third: list[int]
    step: int  # of the gates that compare them

    @property
    def mask(self) -> int:
        return gf2.pack(self.second + self.third)


def bound_by_parts(table: FaultTable, site_bound: SiteBound, known: int) -> Iterator[int]:
    """Yields the lower bound often, as it rises from `known`, for as long as the argument holds."""
    triples = _comparisons(table) if table.postselected else []
    if not triples or len(triples[0].second) > _MAX_BITS:
        return
    from majstim.codes.encoders.triples import MAX_FAULTS, safe_cases

    # A fault of an encoder that reaches an observable ties that observable to its triple.
    masks = [triple.mask for triple in triples]
    tied = [0] * len(triples)
    for symptom in table.symptoms:
        for index, mask in enumerate(masks):
            tied[index] |= symptom % (1 << table.num_observables) if symptom & mask else 0
    groups = defaultdict(list)
    for observable in range(table.num_observables):
        groups[tuple(i for i, t in enumerate(tied) if t >> observable & 1)].append(observable)
    pictures, most = [], MAX_FAULTS
    for members, observables in groups.items():
        picture = _picture(table, [triples[i] for i in members], observables) if members else None
        if picture is None:
            return
        copies, sites, targets = picture
        # A further bit marks a fault that adds the target, so that a solution is silent.
        for target in targets:
            symptoms = [target << 1 | 1, *(site << 1 for site in sites)]
            most = min(most, (site_bound(symptoms, 1) or MAX_FAULTS + 2) - 2)
        pictures.append((copies, sites, targets))
    for faults in range(known, most + 1):
        for picture in pictures:
            for is_safe in safe_cases(*picture, faults):
                if not is_safe:
                    return
                yield faults
        yield faults + 1


def _comparisons(table: FaultTable) -> list[_Comparisons]:
    """Pairs off the largest families of post-selected detectors. A family shares its records."""
    flags = (flag for _, flag in with_postselection(table.circuit.unrolled()))
    selected, braided = [], 0
    for step, (instruction, records) in enumerate(with_record_indices(table.circuit)):
        braided = step if instruction.name == "BRAID4" else braided
        if next(flags) and instruction.name == "DETECTOR":
            selected.append((gf2.pack(records), braided))
    families: list[tuple[int, list[int], int]] = []
    for bit, (mask, step) in zip(gf2.bits(table.postselected), selected, strict=False):
        bits = [bit]
        while families and (1 << families[-1][0].bit_length()) > mask & -mask:
            earlier, others, _ = families.pop()
            mask, bits = mask | earlier, others + bits
        families.append((mask, bits, step))
    size = max((len(bits) for _, bits, _ in families), default=0)
    largest = [(bits, step) for _, bits, step in families if len(bits) == size]
    return [_Comparisons(a[0], *b) for a, b in zip(largest[::2], largest[1::2], strict=False)]


def _picture(
    table: FaultTable, triples: Sequence[_Comparisons], observables: Sequence[int]
) -> tuple[list[list[frozenset[int]]], tuple[int, ...], list[int]] | None:
    """The effects of each encoder's faults, of the sites', and those that flip the observables."""
    masks = [triple.mask for triple in triples]
    shown = []
    for symptom in table.symptoms:
        touched = [index for index, mask in enumerate(masks) if symptom & mask]
        if len(touched) > 1:
            return None
        owner = touched[0] if touched else 0
        second, third = (_gathered(symptom, bits) for bits in triples[owner][:2])
        shown.append((symptom, owner, second, third))
    totals = _totals(table, shown, triples, observables)
    if totals is None:
        return None
    flips = gf2.transpose(totals, table.num_observables + table.num_detectors)
    copies = [[set[int]() for _ in range(3)] for _ in triples]
    sites = set()
    for symptom, owner, second, third in shown:
        total = gf2.combine(flips, symptom)
        views = [total, total ^ second, total ^ third]
        effects = set(views) - {0}
        if len(effects) > 1:
            return None
        if views.count(0) == 2:
            copies[owner][views.index(max(views))] |= effects
        else:
            sites |= effects
    # With no detector firing, the sums show nothing but the observables.
    count = table.num_observables
    if any(flips[o] for o in range(count) if o not in observables):
        return None
    if 1 << len(observables) > _MAX_TARGETS + 1 or len(sites) > _MAX_BITS:
        return None
    own = [flips[o] for o in observables]
    targets = [gf2.combine(own, chosen) for chosen in range(1, 1 << len(own))]
    if 0 in targets:
        return None
    return [list(map(frozenset, triple)) for triple in copies], tuple(sorted(sites)), targets


def _totals(
    table: FaultTable,
    shown: Sequence[tuple[int, int, int, int]],
    triples: Sequence[_Comparisons],
    observables: Sequence[int],
) -> list[int] | None:
    """Guesses the sums of a symptom's bits that show the bit flips of all first copies together."""
    alone = [
        (symptom, second if third else 0)
        for symptom, owner, second, third in shown
        if second | third and table.step(symptom) < triples[owner].step
    ]
    size = len(triples[0].second)
    count, width = table.num_observables, table.num_observables + table.num_detectors
    columns = gf2.transpose([symptom for symptom, _ in alone], width)
    span = gf2.Span(c if bit >= count or bit in observables else 0 for bit, c in enumerate(columns))
    totals = [span.solve(wanted) for wanted in gf2.transpose([flips for _, flips in alone], size)]
    return None if None in totals else [total or 0 for total in totals]


def _gathered(symptom: int, bits: Sequence[int]) -> int:
    return gf2.pack(place for place, bit in enumerate(bits) if symptom >> bit & 1)
