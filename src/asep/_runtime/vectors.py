"""SIMD vectors of four floats, for kernels whose rows are too short for the compiler to vectorise by itself."""

from collections.abc import Callable
from typing import Any, NewType

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model
from numpy.typing import NDArray

WIDTH = 4
Vector = NewType("Vector", object)
Mask = NewType("Mask", object)

_LAYOUTS = {"vector": ir.VectorType(ir.DoubleType(), WIDTH), "mask": ir.VectorType(ir.IntType(1), WIDTH)}


class _Lanes(types.Type):  # type: ignore[misc]
    pass


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _LAYOUTS[kind.name])


_VECTOR, _MASK, _FLOATS = _Lanes("vector"), _Lanes("mask"), types.float64[::1]


def _instruction(signature: Any, build: Callable[..., Any]) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        kinds = zip(signature.args, arguments, strict=True)
        values = (context.make_array(kind)(context, builder, x).data if kind == _FLOATS else x for kind, x in kinds)
        made = build(builder, *values)
        return context.get_dummy_value() if signature.return_type == types.void else made

    typed = signature, generate
    by_count = (lambda _, x: typed), (lambda _, x, y: typed), (lambda _, x, y, z: typed)
    return intrinsic(by_count[len(signature.args) - 1])


def _address(builder: Any, data: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(data, [index]), _LAYOUTS["vector"].as_pointer())


def _shuffled(builder: Any, left: Any, right: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(left, right, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), order))


def _spread(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.Constant(_LAYOUTS["vector"], None), value, ir.Constant(ir.IntType(32), 0))
    return _shuffled(builder, first, first, [0] * WIDTH)


_OF_TWO = _VECTOR(_VECTOR, _VECTOR)
load: Callable[[Any, int], Vector] = _instruction(
    _VECTOR(_FLOATS, types.int64), lambda builder, data, index: builder.load(_address(builder, data, index), align=8)
)
store: Callable[[Any, int, Vector], None] = _instruction(
    types.void(_FLOATS, types.int64, _VECTOR),
    lambda builder, data, index, x: builder.store(x, _address(builder, data, index), align=8),
)
spread: Callable[[float], Vector] = _instruction(_VECTOR(types.float64), _spread)
shifted: Callable[[Vector, Vector], Vector] = _instruction(
    _OF_TWO, lambda builder, x, y: _shuffled(builder, x, y, list(range(1, WIDTH + 1)))
)
"""shifted(x, y) is (x[1], x[2], x[3], y[0])."""
plus: Callable[[Vector, Vector], Vector] = _instruction(_OF_TWO, ir.IRBuilder.fadd)
minus: Callable[[Vector, Vector], Vector] = _instruction(_OF_TWO, ir.IRBuilder.fsub)
times: Callable[[Vector, Vector], Vector] = _instruction(_OF_TWO, ir.IRBuilder.fmul)
below: Callable[[Vector, Vector], Mask] = _instruction(
    _MASK(_VECTOR, _VECTOR), lambda builder, x, y: builder.fcmp_ordered("<", x, y)
)
both: Callable[[Mask, Mask], Mask] = _instruction(_MASK(_MASK, _MASK), ir.IRBuilder.and_)
where: Callable[[Mask, Vector, Vector], Vector] = _instruction(_VECTOR(_MASK, _VECTOR, _VECTOR), ir.IRBuilder.select)
bits: Callable[[Mask], int] = _instruction(
    types.int64(_MASK), lambda builder, mask: builder.zext(builder.bitcast(mask, ir.IntType(WIDTH)), ir.IntType(64))
)


def aligned(count: int) -> NDArray[np.float64]:
    """Return zeros that start on a cache line, so that no vector straddles two lines."""
    room = np.zeros(count + 8)
    first = -room.ctypes.data % 64 // 8
    return room[first : first + count]
