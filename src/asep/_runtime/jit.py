"""How kernels are compiled, and the machine instructions that Numba does not offer. Importing this loads Numba."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from asep._runtime.compiler_guard import compiling, enabled, on_a_deep_stack
from asep._runtime.kernel_cache import attach_cache

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])

# No fastmath: results are then the same bits on every processor.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER = {"no_cpython_wrapper": True}
_HELPER = {"forceinline": True, "_nrt": False, **_INNER}


def kernel(function: F, *, allocates: bool = True) -> F:
    """Compile a function that Python calls, and cache it on disk if any folder is writable.

    It may return only plain numbers. To hand back an array or a NamedTuple Numba runs Python code, and crashes if
    Ctrl-C is waiting there.
    """
    compiled = _dispatcher(function, _nrt=allocates)
    attach_cache(compiled, function)
    compiled.compile = compiling()(on_a_deep_stack(compiled.compile))
    return cast(F, compiled)


def lean_kernel(function: F) -> F:
    """Compile a `kernel` that does not allocate. Without reference counts it compiles much faster."""
    return kernel(function, allocates=False)


def helper(function: F) -> F:
    """Compile a function that only kernels call. It may not allocate: it runs without reference counts."""
    return cast(F, _dispatcher(function, **_HELPER))


def inlined(function: F) -> F:
    """Compile a `helper` that is called from one place. Numba inlines it there, which saves compiling it twice."""
    return cast(F, _dispatcher(function, inline="always", **_HELPER))


def subroutine(function: F) -> F:
    """Compile a function that only kernels call, and that may allocate."""
    return cast(F, _dispatcher(function, **_INNER))


def helper_by_type(functions: Mapping[type, Callable[..., T]]) -> Callable[..., T]:
    """Return a helper that dispatches on its first argument's NamedTuple class. Only those in use are compiled."""

    def chosen(*arguments: Any) -> T:
        return functions[type(arguments[0])](*arguments)

    def choose(*arguments: Any) -> Any:
        return functions[arguments[0].instance_class]

    overload(chosen, jit_options=_OPTIONS | _HELPER, strict=False)(choose)
    return chosen


def shared_with_numpy(function: Callable[..., Any], for_numbers: Callable[..., Any]) -> None:
    """Let kernels call a plain function that is written for arrays. They run `for_numbers`, which may be itself."""
    overload(function, jit_options=_OPTIONS | _INNER | {"_nrt": False}, strict=False)(lambda *arguments: for_numbers)


def _dispatcher(function: Callable[..., Any], **options: bool | str) -> Any:
    with enabled():
        return numba.njit(**_OPTIONS, **options)(function)


def _instruction(signature: Any, build: Callable[..., Any]) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return build(builder, *arguments)

    return signature, generate


def _type_float_from_bits(_: Any, bits: Any) -> Any:
    return _instruction(types.float64(types.int64), lambda builder, x: builder.bitcast(x, ir.DoubleType()))


def _type_bits_of_float(_: Any, value: Any) -> Any:
    return _instruction(types.int64(types.float64), lambda builder, x: builder.bitcast(x, ir.IntType(64)))


def _type_fused_multiply_add(_: Any, x: Any, y: Any, z: Any) -> Any:
    signature = types.float64(types.float64, types.float64, types.float64)
    return _instruction(signature, lambda builder, *factors: builder.fma(*factors))


def _type_high_product(_: Any, x: Any, y: Any) -> Any:
    def build(builder: Any, left: Any, right: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(builder.zext(left, wide), builder.zext(right, wide))
        return builder.trunc(builder.lshr(product, ir.Constant(wide, 64)), ir.IntType(64))

    return _instruction(types.uint64(types.uint64, types.uint64), build)


def _type_ones_in(_: Any, bits: Any) -> Any:
    return _instruction(types.int64(types.uint64), lambda builder, x: builder.ctpop(x))


def _type_choice(comparison: str) -> Callable[..., Any]:
    def typed(context: Any, x: Any, y: Any) -> Any:
        kind = context.unify_types(x, y)

        def build(builder: Any, left: Any, right: Any) -> Any:
            compare = builder.fcmp_ordered if isinstance(kind, types.Float) else builder.icmp_signed
            return builder.select(compare(comparison, right, left), right, left)

        return _instruction(kind(kind, kind), build)

    return typed


def _type_prefetch(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), ir.IntType(8).as_pointer())
        for_writing, keep_close, is_data = (ir.Constant(ir.IntType(32), flag) for flag in (1, 3, 1))
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[ir.IntType(32)] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, for_writing, keep_close, is_data])
        return context.get_dummy_value()

    return types.void(array, types.int64), generate


def _word_at(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), ir.IntType(signature.args[2].bitwidth).as_pointer())


def _type_load_word(_: Any, array: Any, index: Any, like: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_word_at(context, builder, signature, arguments), align=1)

    return like(array, types.int64, like), generate


def _type_add_word(_: Any, array: Any, index: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = _word_at(context, builder, signature, arguments)
        builder.store(builder.add(builder.load(place, align=1), arguments[2]), place, align=1)
        return context.get_dummy_value()

    return types.void(array, types.int64, word), generate


as_int64 = cast(Callable[[Any], int], np.int64)
# These two treat neighbouring bytes of an array as one number, of the type of the last argument.
load_word: Callable[[Any, Any, Any], Any] = intrinsic(_type_load_word)
add_word: Callable[[Any, Any, Any], None] = intrinsic(_type_add_word)
prefetch: Callable[[Any, Any], None] = intrinsic(_type_prefetch)
float_from_bits: Callable[[int], float] = intrinsic(_type_float_from_bits)
bits_of_float: Callable[[float], int] = intrinsic(_type_bits_of_float)
fused_multiply_add: Callable[[float, float, float], float] = intrinsic(_type_fused_multiply_add)
high_product: Callable[[Any, Any], Any] = intrinsic(_type_high_product)
# `min` and `max` of two signed numbers. Numba's own are functions, which each take a tenth of a second to compile.
lesser: Callable[[T, T], T] = intrinsic(_type_choice("<"))
greater: Callable[[T, T], T] = intrinsic(_type_choice(">"))
ones_in: Callable[[Any], int] = intrinsic(_type_ones_in)
