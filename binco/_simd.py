"""Two vector operations that the compiler does not find by itself, in portable LLVM."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 8
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDEX = ir.IntType(32)


def _shuffle(builder: Any, left: Any, right: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(left, right, ir.VectorType(_INDEX, LANES)(order))


def _splat(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), value, _INDEX(0))
    return _shuffle(builder, first, first, [0] * LANES)


def _address(context: Any, builder: Any, kind: Any, array: Any, offset: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [offset]), _VECTOR.as_pointer())


def _transpose(builder: Any, rows: list[Any]) -> list[Any]:
    """Three rounds of interleaving row k with row k + 4 transpose an 8 x 8 tile."""
    halves = [0, 8, 1, 9, 2, 10, 3, 11], [4, 12, 5, 13, 6, 14, 7, 15]
    for _ in range(3):
        rows = [_shuffle(builder, rows[k], rows[k + 4], h) for k in range(4) for h in halves]
    return rows


@intrinsic
def subtract_lanes(_: Any, target: Any, at: Any, scale: Any, source: Any, start: Any) -> Any:
    """`target[at:at + 8] -= scale * source[start:start + 8]` on float32 arrays."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        into = _address(context, builder, target, arguments[0], arguments[1])
        values = builder.load(_address(context, builder, source, *arguments[3:]), align=4)
        change = builder.fmul(_splat(builder, arguments[2]), values, flags=["contract"])
        result = builder.fsub(builder.load(into, align=4), change, flags=["contract"])
        builder.store(result, into, align=4)

    return types.void(target, types.intp, types.float32, source, types.intp), generate


@intrinsic
def tile_mask(_: Any, matrix: Any, width: Any, row: Any, column: Any, limit: Any) -> Any:
    """Bit 8a + b is set where `abs(matrix + matrix.T)[row + a, column + b] > limit`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, stride, i, j, bound = arguments

        def load_tile(top: Any, left: Any) -> list[Any]:
            lines = [builder.add(top, top.type(k)) for k in range(LANES)]
            offsets = [builder.add(builder.mul(line, stride), left) for line in lines]
            places = [_address(context, builder, matrix, array, offset) for offset in offsets]
            return [builder.load(place, align=4) for place in places]

        bound = _splat(builder, bound)
        square, mask = builder.fmul(bound, bound), ir.IntType(64)(0)
        mirrored = _transpose(builder, load_tile(j, i))
        for k, line in enumerate(load_tile(i, j)):
            total = builder.fadd(line, mirrored[k])
            above = builder.fcmp_ordered(">", builder.fmul(total, total), square)
            bits = builder.zext(builder.bitcast(above, ir.IntType(LANES)), mask.type)
            mask = builder.or_(mask, builder.shl(bits, mask.type(LANES * k)))
        return mask

    return types.uint64(matrix, types.intp, types.intp, types.intp, types.float32), generate
