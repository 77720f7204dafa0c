"""Which revision of each decoder this is, so that counts from different ones are not merged.

Raise a number with any change that can alter one of that decoder's predictions.
"""

DECODER_REVISIONS: dict[str, int] = {
    "majstim": 2,
    "majstim-layered": 1,
    "majstim-matching": 1,
    "majstim-bposd": 1,
    "majstim-bplsd": 1,
    "majstim-tesseract": 1,
    "steane-linear": 1,
    "steane-majority": 1,
}
