"""NumPy's `.npy` files. Nothing is ever unpickled."""

import io
import tokenize

from majstim.codes.files.matrix import Matrix, check_shape, not_binary
from majstim.errors import SourceError

NPY_MAGIC = b"\x93NUMPY"


def read_npy(name: str, data: bytes) -> Matrix:
    import numpy as np

    advice = "Save the matrix with numpy.save(path, numpy.array(rows, dtype='uint8'))."
    try:
        # A damaged shape overflows, and NumPy would warn of that before it raises.
        with np.errstate(all="ignore"):
            array = np.load(io.BytesIO(data), allow_pickle=False)
    except (ValueError, TypeError, SyntaxError, OverflowError, MemoryError, tokenize.TokenError):
        cause = "the array is damaged, or holds Python objects, which are never unpickled."
        raise SourceError(name, 0, f"{cause} {advice}") from None
    if array.dtype.kind not in "biuf" or array.ndim not in (1, 2):
        cause = f"the array has shape {array.shape} and type {array.dtype}: not a binary matrix."
        raise SourceError(name, 0, f"{cause} {advice}")
    array = np.atleast_2d(array)
    check_shape(name, 0, rows=array.shape[0], columns=array.shape[1])
    wrong = (array != 0) & (array != 1)
    if wrong.any():
        row, column = divmod(int(wrong.argmax()), array.shape[1])
        raise not_binary(name, 0, str(array[row, column]), row=row + 1, column=column + 1)
    packed = np.packbits(array != 0, axis=1, bitorder="little")
    return Matrix([int.from_bytes(row.tobytes(), "little") for row in packed], array.shape[1])
