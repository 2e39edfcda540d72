"""Machine instructions that numba does not offer, and a random generator with no global state."""

from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic

from netsim.model.arrays import Ints
from netsim.search.kernels.jit import helper


def _lowest_bit(typing: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.cttz(operands[0], ir.IntType(1)(0))

    return types.int64(types.int64), emit


def _count_bits(typing: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.ctpop(operands[0])

    return types.int64(types.int64), emit


def _is_raised(typing: Any, flag: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, operands[0])
        return builder.load_atomic(array.data, "monotonic", 8)

    return types.int64(flag), emit


lowest_bit = intrinsic(_lowest_bit)  # the position of a word's lowest set bit
count_bits = intrinsic(_count_bits)
# flag[0] as another thread last wrote it. A plain read would be hoisted out of the search loop.
is_raised = intrinsic(_is_raised)


@helper
def next_random(state: int) -> int:
    """One step of the minimal-standard Lehmer generator; states run from 1 to 2³¹ − 2."""
    return state * 48271 % 2147483647


@helper
def shuffle(links: Ints, seed: int) -> None:
    for last in range(len(links) - 1, 0, -1):
        seed = next_random(seed)
        other = seed % (last + 1)
        links[last], links[other] = links[other], links[last]
