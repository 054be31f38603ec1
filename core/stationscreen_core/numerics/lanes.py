"""A short vector that kernels treat as if it were one number.

Running sums and recursions cannot be vectorized along time, and LLVM will not vectorize an outer
loop. So a kernel loads 16 doubles or 32 singles (one for each replicate, say) as `Lanes` and does
scalar-looking arithmetic on them, in registers. LLVM maps the type to whatever vector unit the
machine has. A plain number in an expression takes the precision of the lanes beside it.

The operations on lanes can be called only from a kernel.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

Lanes = Any

_BYTES = 128  # two AVX-512 registers: enough independent work to hide an addition's latency


def lane_count(dtype: type[np.floating[Any]] | np.dtype[Any]) -> int:
    """The length that the last axis of an array must have for `load` and `store`."""
    return _BYTES // np.dtype(dtype).itemsize


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")

    def vector(self, element: Any = None) -> Any:
        own = ir.FloatType() if self.dtype.bitwidth == 32 else ir.DoubleType()
        return ir.VectorType(element or own, 8 * _BYTES // self.dtype.bitwidth)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        super().__init__(manager, lanes, lanes.vector())


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, arguments[0])
    if isinstance(index_type, types.BaseTuple):
        indices = cgutils.unpack_tuple(builder, arguments[1])
    else:
        indices = [arguments[1]]
    if len(indices) < array_type.ndim:
        indices = [*indices, context.get_constant(types.intp, 0)]
    pointer = cgutils.get_item_pointer(context, builder, array_type, array, indices)
    return builder.bitcast(pointer, _LanesType(array_type.dtype).vector().as_pointer())


def _spread(context: Any, builder: Any, value: Any, value_type: Any, lanes: _LanesType) -> Any:
    if isinstance(value_type, _LanesType):
        return value
    number = context.cast(builder, value, value_type, lanes.dtype)
    empty = ir.Constant(lanes.vector(), ir.Undefined)
    first = builder.insert_element(empty, number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.Constant(lanes.vector(ir.IntType(32)), None))


def _load(typing: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return (_LanesType(array.dtype)(array, index), emit) if array.layout == "C" else None


def _store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)

    fits = array.layout == "C" and value == _LanesType(array.dtype)
    return (types.void(array, index, value), emit) if fits else None


def _elementwise(instruction: Callable[..., Any], *operands: Any) -> Any:
    """The signature and code of an operation on lanes, with plain numbers spread across them."""
    kinds = {operand for operand in operands if isinstance(operand, _LanesType)}
    if len(kinds) != 1:
        return None
    lanes = kinds.pop()

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        return instruction(builder, *(_spread(context, builder, *pair, lanes) for pair in pairs))

    return lanes(*operands), emit


def _unary(instruction: Callable[..., Any]) -> Any:
    return intrinsic(lambda typing, a: _elementwise(instruction, a))


def _binary(instruction: Callable[..., Any]) -> Any:
    return intrinsic(lambda typing, a, b: _elementwise(instruction, a, b))


def _llvm(name: str) -> Callable[..., Any]:
    def call(builder: Any, value: Any) -> Any:
        suffix = f"v{value.type.count}{value.type.element.intrinsic_name}"
        signature = ir.FunctionType(value.type, [value.type])
        function = cgutils.get_or_insert_function(builder.module, signature, f"{name}.{suffix}")
        return builder.call(function, [value])

    return call


def _select_less(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)


def _largest(typing: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (value,) = arguments
        while (half := value.type.count // 2) > 0:
            places = ir.VectorType(ir.IntType(32), half)
            a, b = (
                builder.shuffle_vector(value, value, ir.Constant(places, [*range(k, k + half)]))
                for k in (0, half)
            )
            value = _select_less(builder, a, b, b, a)
        return builder.extract_element(value, ir.IntType(32)(0))

    return lanes.dtype(lanes), emit


def _running_sums(builder: Any, value: Any) -> Any:
    count, zeros = value.type.count, ir.Constant(value.type, None)
    for shift in (2**power for power in range(count.bit_length() - 1)):
        places = [k - shift if k >= shift else count for k in range(count)]
        mask = ir.Constant(ir.VectorType(ir.IntType(32), count), places)
        value = builder.fadd(value, builder.shuffle_vector(value, zeros, mask))
    return value


def _bits_less(typing: Any, a: Any, b: Any) -> Any:
    def pack_bits(builder: Any, x: Any, y: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", x, y), ir.IntType(x.type.count))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(a, b), _elementwise(pack_bits, a, b)[1]


def _power_of_two(builder: Any, exponent: Any) -> Any:
    single = isinstance(exponent.type.element, ir.FloatType)
    width, bias, mantissa = (32, 127, 23) if single else (64, 1023, 52)
    integers = ir.VectorType(ir.IntType(width), exponent.type.count)
    biased = builder.add(builder.fptosi(exponent, integers), ir.Constant(integers, bias))
    return builder.bitcast(builder.shl(biased, ir.Constant(integers, mantissa)), exponent.type)


def _define(instruction: str, *operators: Any) -> None:
    def operation(a: Any, b: Any) -> Any:
        return _elementwise(
            lambda builder, x, y: getattr(builder, instruction)(x, y, flags=["contract"]), a, b
        )

    def result_type(a: Any, b: Any) -> Any:
        found = operation(a, b)
        return found and found[0].return_type

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return operation(*signature.args)[1](context, builder, signature, arguments)

    for symbol in operators:
        type_callable(symbol)(lambda context: result_type)
        for pair in (
            (_LanesType, _LanesType),
            (_LanesType, types.Number),
            (types.Number, _LanesType),
        ):
            lower_builtin(symbol, *pair)(emit)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
_define("fdiv", operator.truediv, operator.itruediv)

load: Callable[[Any, Any], Lanes] = intrinsic(_load)
"""``load(array, index)`` is ``array[index, :]``; the index is an integer or a tuple of them.

Given an index for every axis, it is the elements from there on. Bounds are not checked.
"""
store: Callable[[Any, Any, Lanes], None] = intrinsic(_store)
"""``store(array, index, lanes)`` is ``array[index, :] = lanes``."""
full_like: Callable[[Lanes, Any], Lanes] = _binary(lambda builder, a, b: b)
where_less: Callable[[Any, Any, Any, Any], Lanes] = intrinsic(
    lambda typing, a, b, then, otherwise: _elementwise(_select_less, a, b, then, otherwise)
)
"""``where_less(a, b, then, otherwise)`` is ``np.where(a < b, then, otherwise)``."""
maximum: Callable[[Lanes, Any], Lanes] = _binary(
    lambda builder, a, b: _select_less(builder, a, b, b, a)
)
"""The larger operand; a NaN in the second is passed over."""
running_sums: Callable[[Lanes], Lanes] = _unary(_running_sums)
"""As `np.cumsum` across the lanes."""
bits_less: Callable[[Any, Any], int] = intrinsic(_bits_less)
"""An integer whose k-th bit says if ``a < b`` in the k-th lane."""
largest: Callable[[Lanes], float] = intrinsic(_largest)
"""The number in the highest lane."""
absolute: Callable[[Lanes], Lanes] = _unary(_llvm("llvm.fabs"))
sqrt: Callable[[Lanes], Lanes] = _unary(_llvm("llvm.sqrt"))
rint: Callable[[Lanes], Lanes] = _unary(_llvm("llvm.rint"))
power_of_two: Callable[[Lanes], Lanes] = _unary(_power_of_two)
"""2 to a whole power, which must be within the range of normal numbers."""
