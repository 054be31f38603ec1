"""Arrays that start on a cache line, so that no load or store of lanes straddles two.

They can be made only in a kernel. Each is a few instructions at the place of the call, whereas
`np.full` is a function that numba compiles anew for each number of axes and each type.
"""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

_CACHE_LINE = 64


def _allocate(context: Any, builder: Any, array_type: Any, shape: Any) -> Any:
    lengths = cgutils.unpack_tuple(builder, shape)
    strides = [context.get_constant(types.intp, array_type.dtype.bitwidth // 8)]
    for length in reversed(lengths):
        strides.insert(0, builder.mul(strides[0], length))
    memory = context.nrt.meminfo_alloc_aligned(builder, strides.pop(0), _CACHE_LINE)
    array = context.make_array(array_type)(context, builder)
    data = builder.bitcast(context.nrt.meminfo_data(builder, memory), array.data.type)
    return context.populate_array(
        array, data=data, shape=lengths, strides=strides, itemsize=strides[-1], meminfo=memory
    )


def _empty(typing: Any, shape: Any, dtype: Any) -> Any:
    array_type = types.Array(dtype.dtype, len(shape), "C")

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _allocate(context, builder, array_type, arguments[0])._getvalue()

    return array_type(types.UniTuple(types.intp, len(shape)), dtype), emit


def _full(typing: Any, shape: Any, value: Any, dtype: Any) -> Any:
    array_type = types.Array(dtype.dtype, len(shape), "C")

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = _allocate(context, builder, array_type, arguments[0])
        with cgutils.for_range(builder, array.nitems) as loop:
            builder.store(arguments[1], builder.gep(array.data, [loop.index]))
        return array._getvalue()

    return array_type(types.UniTuple(types.intp, len(shape)), dtype.dtype, dtype), emit


aligned_empty: Callable[[tuple[int, ...], Any], NDArray[Any]] = intrinsic(_empty)
"""As ``np.empty(shape, dtype)``."""
aligned_full: Callable[[tuple[int, ...], float, Any], NDArray[Any]] = intrinsic(_full)
"""As ``np.full(shape, value, dtype)``."""
