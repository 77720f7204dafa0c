"""A numba type for one float32 of each of 16 shots, which LLVM keeps in vector registers.

No operation mixes places, so a shot's result cannot depend on the shots beside it.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

SHOTS = 16
# Rows of `SHOTS` numbers.
Rows = NDArray[np.float32]

_FLOATS = ir.VectorType(ir.FloatType(), SHOTS)
_INTEGERS = ir.VectorType(ir.IntType(32), SHOTS)
_MASK = ir.IntType(SHOTS)
_ROW_BYTES = 4 * SHOTS


class _VectorType(types.Type):
    """The type of a value that has `SHOTS` places."""


_vector = _VectorType("Vector")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def aligned_rows(count: int) -> Rows:
    """Zeroed rows, each within one cache line."""
    spare = np.zeros((count + 1) * SHOTS, dtype=np.float32)
    skip = -spare.ctypes.data % _ROW_BYTES // spare.itemsize
    return spare[skip : skip + count * SHOTS].reshape(count, SHOTS)


def _operation(result: Any, *kinds: Any) -> Callable[[Callable[..., Any]], Any]:
    """Makes a numba function of one that writes LLVM code. A kind of None stands for `Rows`."""

    def define(write: Callable[..., Any]) -> Any:
        def typed(*given: Any) -> Any:
            def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
                arguments = [
                    value if kind else context.make_array(actual)(context, builder, value).data
                    for kind, actual, value in zip(kinds, given, values, strict=True)
                ]
                made = write(builder, *arguments)
                return context.get_dummy_value() if made is None else made

            return result(*(k or actual for k, actual in zip(kinds, given, strict=True))), generate

        # Numba reads the number of arguments from the signature.
        by_count = {
            1: lambda _, a: typed(a),
            2: lambda _, a, b: typed(a, b),
            3: lambda _, a, b, c: typed(a, b, c),
        }
        return intrinsic(by_count[len(kinds)])

    return define


def _row(builder: Any, data: Any, index: Any) -> Any:
    return builder.gep(builder.bitcast(data, _FLOATS.as_pointer()), [index])


def _llvm(builder: Any, name: str, *values: Any) -> Any:
    kind = ir.FunctionType(_FLOATS, [_FLOATS] * len(values))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{SHOTS}f32")
    return builder.call(function, values)


@_operation(_vector, None, types.int64)
def load(builder: Any, rows: Any, index: Any) -> Any:
    return builder.load(_row(builder, rows, index), align=4)


@_operation(types.none, None, types.int64, _vector)
def store(builder: Any, rows: Any, index: Any, value: Any) -> None:
    builder.store(value, _row(builder, rows, index), align=4)


@_operation(_vector, types.float32)
def spread(builder: Any, number: Any) -> Any:
    """The number in every place."""
    first = builder.insert_element(_FLOATS(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INTEGERS([0] * SHOTS))


@_operation(_vector, _vector, _vector, _vector)
def multiply_add(builder: Any, left: Any, right: Any, term: Any) -> Any:
    return _llvm(builder, "fmuladd", left, right, term)


@_operation(_vector, _vector)
def magnitude(builder: Any, value: Any) -> Any:
    return _llvm(builder, "fabs", value)


@_operation(_vector, _vector, _vector, _vector)
def clip(builder: Any, value: Any, low: Any, high: Any) -> Any:
    value = builder.select(builder.fcmp_ordered(">", value, low), value, low)
    return builder.select(builder.fcmp_ordered("<", value, high), value, high)


@_operation(_vector, types.int64, _vector, _vector)
def choose(builder: Any, mask: Any, if_set: Any, if_clear: Any) -> Any:
    flags = builder.bitcast(builder.trunc(mask, _MASK), ir.VectorType(ir.IntType(1), SHOTS))
    return builder.select(flags, if_set, if_clear)


@_operation(_vector, _vector, _vector, _vector)
def blend(builder: Any, start: Any, end: Any, share: Any) -> Any:
    """Nearly start^(1 − share) · end^share, since a float's bits are nearly its logarithm."""
    start, end = (builder.bitcast(value, _INTEGERS) for value in (start, end))
    step = builder.fmul(builder.sitofp(builder.sub(end, start), _FLOATS), share)
    return builder.bitcast(builder.add(start, builder.fptosi(step, _INTEGERS)), _FLOATS)


def _define_operator(function: Any, instruction: str) -> None:
    type_callable(function)(lambda _: lambda a, b: _vector if a == b == _vector else None)
    lower_builtin(function, _VectorType, _VectorType)(
        lambda _context, builder, _signature, values: getattr(builder, instruction)(*values)
    )


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")
