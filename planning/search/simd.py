"""Sixteen 32-bit integers that a kernel treats as one value: a vector register, or a few of them.

LLVM's own vectoriser gives up on loops that carry a maximum from one turn to the next, and a
timetable is nothing else. These functions exist only inside kernels.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import extending, types
from numba.core import cgutils
from numpy.typing import NDArray

WIDTH = 16
_WORD = ir.IntType(32)
_VECTOR = ir.VectorType(_WORD, WIDTH)
_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@extending.register_model(_LanesType)
class _LanesModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, lanes_type: Any) -> None:
        super().__init__(manager, lanes_type, _VECTOR)  # type: ignore[no-untyped-call]


_LANES = _LanesType()


def rows(count: int) -> NDArray[np.int32]:
    """Room for that many values, none of them across two cache lines."""
    words = np.zeros((count + 1) * WIDTH, np.int32)
    skip = -words.ctypes.data // 4 % WIDTH
    return words[skip : skip + count * WIDTH]


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.gep(
        builder.bitcast(array.data, _VECTOR.as_pointer()), [arguments[1]], source_etype=_VECTOR
    )


@_intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4, typ=_VECTOR)

    return _LANES(array, types.intp), emit


@_intrinsic
def store(typing: Any, array: Any, row: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)

    return types.void(array, types.intp, _LANES), emit


@_intrinsic
def spread(typing: Any, number: Any) -> Any:
    """The number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), arguments[0], _WORD(0))
        return builder.shuffle_vector(first, first, _VECTOR(None))

    return _LANES(types.int32), emit


@_intrinsic
def plus(typing: Any, one: Any, other: Any) -> Any:
    return _LANES(_LANES, _LANES), lambda context, builder, signature, arguments: builder.add(*arguments)


@_intrinsic
def where_less(typing: Any, one: Any, other: Any, then: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.icmp_signed("<", *arguments[:2]), *arguments[2:])

    return _LANES(_LANES, _LANES, _LANES, _LANES), emit


def _choosing(comparison: str) -> Callable[..., Any]:
    def choose(typing: Any, one: Any, other: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.select(builder.icmp_signed(comparison, *arguments), *arguments)

        return _LANES(_LANES, _LANES), emit

    return _intrinsic(choose)


larger, smaller = _choosing(">"), _choosing("<")


@_intrinsic
def masked(typing: Any, lanes: Any, mask: Any) -> Any:
    return _LANES(_LANES, _LANES), lambda context, builder, signature, arguments: builder.and_(*arguments)


@_intrinsic
def look_up(typing: Any, table: Any, indices: Any) -> Any:
    """For each lane, the entry at its own index in a contiguous table of 32-bit integers."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        entries = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        addresses = builder.gep(entries, [arguments[1]], source_etype=_WORD)
        addresses.type = ir.VectorType(entries.type, WIDTH)  # llvmlite expects a single address.
        operands = [addresses, _WORD(4), ir.VectorType(ir.IntType(1), WIDTH)([1] * WIDTH), _VECTOR(None)]
        kind = ir.FunctionType(_VECTOR, [operand.type for operand in operands])
        name = f"llvm.masked.gather.v{WIDTH}i32.v{WIDTH}p0"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), operands)

    return _LANES(table, _LANES), emit


@_intrinsic
def where_equal(typing: Any, one: Any, other: Any, then: Any, otherwise: Any) -> Any:
    """In each lane, `then` where the first two are equal, and `otherwise` elsewhere."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.icmp_signed("==", *arguments[:2]), *arguments[2:])

    return _LANES(_LANES, _LANES, _LANES, _LANES), emit


@_intrinsic
def product(typing: Any, one: Any, other: Any) -> Any:
    """Lane by lane; the caller sees to it that 32 bits hold the result."""
    return _LANES(_LANES, _LANES), lambda context, builder, signature, arguments: builder.mul(*arguments)
