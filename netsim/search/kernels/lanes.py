"""Eight float64 values that kernels compute on at once.

`+`, `-`, `*` and `/` work on lanes, and between lanes and a float. LLVM maps them to whatever
vector instructions the processor has. They are spelled out because its own vectoriser gives up on
loops as short as ours. Every operation rounds as its scalar twin does.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
Lanes = Any

_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, front_end_type: Any) -> None:
        super().__init__(manager, front_end_type, _FLOATS)


def _spread(builder: Any, value: Any) -> Any:
    """A float in every lane; lanes stay as they are."""
    if value.type == _FLOATS:
        return value
    first = builder.insert_element(ir.Constant(_FLOATS, None), value, ir.IntType(32)(0))
    zeros = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None)
    return builder.shuffle_vector(first, first, zeros)


def _define(function: Callable[..., Any], emit: Callable[..., Any], arity: int) -> None:
    def result_type(*operands: Any) -> Any:
        fits = _LANES in operands and all(kind in (_LANES, types.float64) for kind in operands)
        return _LANES if fits else None

    typers = {
        1: lambda a: result_type(a),
        2: lambda a, b: result_type(a, b),
        4: lambda a, b, c, d: result_type(a, b, c, d),
    }
    type_callable(function)(lambda context: typers[arity])

    def lower(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return emit(builder, *(_spread(builder, operand) for operand in operands))

    if arity == 2:
        for kinds in ((_LANES, _LANES), (_LANES, types.float64), (types.float64, _LANES)):
            lower_builtin(function, *kinds)(lower)
    else:
        lower_builtin(function, *[types.Any] * arity)(lower)


def if_at_most(a: Lanes, b: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    """In each lane, `then if a <= b else otherwise`."""


def exponent(lanes: Lanes) -> Lanes:
    """floor(log2(x)) in each lane, for x of 1 or more."""


def mantissa(lanes: Lanes) -> Lanes:
    """x / 2^exponent(x) in each lane: from 1 up to 2."""


def _bits(pattern: int) -> Any:
    return ir.Constant(_INTEGERS, [pattern] * WIDTH)


def _emit_exponent(builder: Any, lanes: Any) -> Any:
    # Putting the exponent field in the low bits of 2^52 converts it to a float on any processor.
    field = builder.lshr(builder.bitcast(lanes, _INTEGERS), _bits(52))
    shifted = builder.bitcast(builder.or_(field, _bits(0x433 << 52)), _FLOATS)
    return builder.fsub(shifted, ir.Constant(_FLOATS, [2.0**52 + 1023] * WIDTH))


def _emit_mantissa(builder: Any, lanes: Any) -> Any:
    fraction = builder.and_(builder.bitcast(lanes, _INTEGERS), _bits(2**52 - 1))
    return builder.bitcast(builder.or_(fraction, _bits(1023 << 52)), _FLOATS)


def _emit_choice(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<=", a, b), then, otherwise)


_define(operator.add, ir.IRBuilder.fadd, 2)
_define(operator.sub, ir.IRBuilder.fsub, 2)
_define(operator.mul, ir.IRBuilder.fmul, 2)
_define(operator.truediv, ir.IRBuilder.fdiv, 2)
_define(if_at_most, _emit_choice, 4)
_define(exponent, _emit_exponent, 1)
_define(mantissa, _emit_mantissa, 1)


def _address(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
    kind = signature.args[0]
    array = context.make_array(kind)(context, builder, operands[0])
    pointer = cgutils.get_item_pointer(context, builder, kind, array, list(operands[1:3]))
    return builder.bitcast(pointer, _FLOATS.as_pointer())


def _load(typing: Any, matrix: Any, row: Any, column: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.load(_address(context, builder, signature, operands), align=8)

    return _LANES(matrix, types.intp, types.intp), emit


def _store(typing: Any, matrix: Any, row: Any, column: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        builder.store(operands[3], _address(context, builder, signature, operands), align=8)

    return types.none(matrix, types.intp, types.intp, _LANES), emit


load = intrinsic(_load)  # load(matrix, row, column) is matrix[row, column : column + WIDTH]
store = intrinsic(_store)  # store(matrix, row, column, lanes) writes there


def _total(typing: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        sums, width = operands[0], WIDTH // 2
        while width:
            kind = ir.VectorType(ir.IntType(32), width)
            halves = (ir.Constant(kind, list(range(at, at + width))) for at in (0, width))
            sums = builder.fadd(*(builder.shuffle_vector(sums, sums, half) for half in halves))
            width //= 2
        return builder.extract_element(sums, ir.IntType(32)(0))

    return types.float64(_LANES), emit


total = intrinsic(_total)  # total(lanes) is their sum
