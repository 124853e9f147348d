"""
A numba type for 32 single-precision numbers that move together, one lane for each follower reply.

It is a plain LLVM vector, so it compiles to the widest instructions of any processor, with none of the alias checks
and remainder loops that an auto-vectorised loop of this length spends most of its time in.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model
from numpy.typing import NDArray

WIDTH = 32
Rows = NDArray[np.float32]

# An intrinsic is called without its first argument, the typing context, which a type checker cannot follow.
intrinsic: Any = extending.intrinsic

_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_INDEX = ir.IntType(32)
_FENCE = f"llvm.arithmetic.fence.v{WIDTH}f32"


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_LANES = _LanesType()


def lane_rows(*shape: int) -> Rows:
    """Allocate zeroed rows of lanes, aligned to cache lines."""
    size = int(np.prod(shape)) * WIDTH
    memory = np.zeros(size + 16, np.float32)
    skip = -memory.ctypes.data % 64 // 4
    return memory[skip : skip + size].reshape(*shape, WIDTH)


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, len(order)), order))


def _vectors(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    """Return the values as vectors, with a scalar repeated in every lane."""

    def spread(kind: Any, value: Any) -> Any:
        scalar = context.cast(builder, value, kind, types.float32)
        return _shuffle(builder, builder.insert_element(ir.Constant(_VECTOR, None), scalar, _INDEX(0)), [0] * WIDTH)

    return [value if kind == _LANES else spread(kind, value) for kind, value in zip(kinds, values, strict=True)]


def _lanewise(result: Any, emit: Callable[..., Any], *kinds: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *_vectors(context, builder, signature.args, values))

    return result(*kinds), generate


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [builder.mul(row, row.type(WIDTH))]), _VECTOR.as_pointer())


def _are_rows(kind: Any) -> bool:
    return kind == types.Array(types.float32, 2, "C")


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _fold(combine: Callable[..., Any]) -> Callable[..., Any]:
    def emit(builder: Any, vector: Any) -> Any:
        while (half := vector.type.count // 2) > 0:
            low, high = list(range(half)), list(range(half, 2 * half))
            vector = combine(builder, _shuffle(builder, vector, low), _shuffle(builder, vector, high))
        return builder.extract_element(vector, _INDEX(0))

    return emit


@intrinsic
def load(_: Any, rows: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4, typ=_VECTOR)

    return (_LANES(rows, row), generate) if _are_rows(rows) else None


@intrinsic
def put(_: Any, rows: Any, row: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        (vector,) = _vectors(context, builder, signature.args[2:], values[2:])
        # Without the fence LLVM stores only the lanes that change, which AMD's processors with AVX2 do very slowly.
        fence = cgutils.get_or_insert_function(builder.module, ir.FunctionType(_VECTOR, [_VECTOR]), _FENCE)
        builder.store(builder.call(fence, [vector]), _address(context, builder, signature, values), align=4)

    return (types.void(rows, row, lanes), generate) if _are_rows(rows) else None


@intrinsic
def spread(_: Any, value: Any) -> Any:
    return _lanewise(_LANES, lambda builder, vector: vector, value)


@intrinsic
def smaller(_: Any, a: Any, b: Any) -> Any:
    return _lanewise(_LANES, _smaller, a, b)


@intrinsic
def larger(_: Any, a: Any, b: Any) -> Any:
    return _lanewise(_LANES, _larger, a, b)


@intrinsic
def if_less(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    def emit(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)

    return _lanewise(_LANES, emit, a, b, then, otherwise)


@intrinsic
def any_less(_: Any, a: Any, b: Any) -> Any:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return _lanewise(types.boolean, emit, a, b)


@intrinsic
def total(_: Any, lanes: Any) -> Any:
    return _lanewise(types.float32, _fold(ir.IRBuilder.fadd), lanes)


@intrinsic
def least(_: Any, lanes: Any) -> Any:
    return _lanewise(types.float32, _fold(_smaller), lanes)


def _define(operation: Callable[..., Any], emit: Callable[..., Any]) -> None:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return _lanewise(_LANES, emit, a, b)

    @overload(operation, jit_options={"forceinline": True}, strict=False)
    def select(a: Any, b: Any) -> Any:
        return (lambda a, b: apply(a, b)) if _LANES in (a, b) else None


_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
_define(operator.truediv, ir.IRBuilder.fdiv)
