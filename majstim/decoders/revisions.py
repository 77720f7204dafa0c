"""Which revision of each decoder this is."""

from majstim.decoders.catalogue import DECODERS

DECODER_REVISIONS = {n: k.revision for n, k in DECODERS.records.items() if k.revision is not None}
