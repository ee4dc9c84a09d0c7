"""Vector operations on float32 arrays that the compiler does not find by itself.

They are portable LLVM: each machine splits the vectors into the registers that it has.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen
from numba.extending import intrinsic

LANES = 8
STRIP = 64
_INDEX = ir.IntType(32)
_FUSED = ["contract"]
# How many sums of 16 lanes the registers hold. It changes the speed and never the result.
_SUMS = 8 if "+avx512f" in codegen.get_host_cpu_features() else 4


def padded_zeros(p: int, extra: int = 0) -> np.ndarray:
    """A square matrix of whole strips that holds p x p, and starts on a cache line."""
    width = -(-p // STRIP) * STRIP + extra
    buffer = np.zeros(width * width + 16, np.float32)
    start = -buffer.ctypes.data % 64 // 4
    return buffer[start : start + width * width].reshape(width, width)


class _Vectors:
    """Emits loads, stores and arithmetic on an intrinsic's arguments, addressed by position."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self.builder = builder
        self.data = {
            k: context.make_array(kind)(context, builder, arguments[k]).data
            for k, kind in enumerate(signature.args)
            if isinstance(kind, types.Array)
        }

    def place(self, array: int, offset: Any, lanes: int) -> Any:
        vector = ir.VectorType(ir.FloatType(), lanes)
        return self.builder.bitcast(
            self.builder.gep(self.data[array], [offset]), vector.as_pointer()
        )

    def load(self, array: int, offset: Any, lanes: int = LANES) -> Any:
        return self.builder.load(self.place(array, offset, lanes), align=4)

    def store(self, value: Any, array: int, offset: Any) -> None:
        self.builder.store(value, self.place(array, offset, value.type.count), align=4)

    def item(self, array: int, offset: Any) -> Any:
        return self.builder.load(self.builder.gep(self.data[array], [offset]))

    def tile(self, width: Any, row: Any, column: Any) -> list[Any]:
        """The offsets of the rows of an 8 x 8 tile."""
        add, mul = self.builder.add, self.builder.mul
        return [add(mul(add(row, row.type(k)), width), column) for k in range(LANES)]

    def shuffle(self, left: Any, right: Any, order: list[int]) -> Any:
        return self.builder.shuffle_vector(left, right, ir.VectorType(_INDEX, len(order))(order))

    def splat(self, value: Any, lanes: int = LANES) -> Any:
        blank = ir.VectorType(ir.FloatType(), lanes)(ir.Undefined)
        return self.shuffle(
            self.builder.insert_element(blank, value, _INDEX(0)), blank, [0] * lanes
        )

    def add_scaled(self, total: Any, scale: Any, vector: Any) -> Any:
        product = self.builder.fmul(self.splat(scale, vector.type.count), vector, flags=_FUSED)
        return self.builder.fadd(total, product, flags=_FUSED)

    def accumulator(self, lanes: int) -> Any:
        return cgutils.alloca_once_value(self.builder, ir.VectorType(ir.FloatType(), lanes)(None))

    def accumulate(self, total: Any, scale: Any, vector: Any) -> None:
        self.builder.store(self.add_scaled(self.builder.load(total), scale, vector), total)

    def transpose(self, rows: list[Any]) -> list[Any]:
        """Three rounds of interleaving row k with row k + 4 transpose an 8 x 8 tile."""
        halves = [0, 8, 1, 9, 2, 10, 3, 11], [4, 12, 5, 13, 6, 14, 7, 15]
        for _ in range(3):
            rows = [self.shuffle(rows[k], rows[k + 4], half) for k in range(4) for half in halves]
        return rows


@intrinsic
def add_lanes(_: Any, target: Any, at: Any, scale: Any, source: Any, start: Any) -> Any:
    """`target[at:at + 8] += scale * source[start:start + 8]`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        v, (_, at, scale, _, start) = _Vectors(context, builder, signature, arguments), arguments
        v.store(v.add_scaled(v.load(0, at), scale, v.load(3, start)), 0, at)

    return types.void(target, types.intp, types.float32, source, types.intp), generate


@intrinsic
def combine_rows(
    _: Any, out: Any, matrix: Any, starts: Any, scales: Any, count: Any, column: Any
) -> Any:
    """Set a strip of `out` to a sum of `count` scaled rows, which begin at the flat `starts`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        v, (count, column) = _Vectors(context, builder, signature, arguments), arguments[4:]
        total = v.accumulator(STRIP)
        with cgutils.for_range(builder, count) as loop:
            row = v.load(1, builder.add(v.item(2, loop.index), column), STRIP)
            v.accumulate(total, v.item(3, loop.index), row)
        v.store(builder.load(total), 0, column)

    return types.void(out, matrix, starts, scales, types.intp, types.intp), generate


@intrinsic
def gram_tiles(_: Any, out: Any, width: Any, panels: Any, depth: Any, row: Any, column: Any) -> Any:
    """Write 8 x 16 entries of X.T @ X, and their mirror image. panels[k] is X[:, 16k:16k + 16]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        v, (_, width, _, depth, i, j) = _Vectors(context, builder, signature, arguments), arguments
        add, mul, wide = builder.add, builder.mul, i.type(2 * LANES)
        within = builder.urem(i, wide)
        left, right = add(mul(builder.sub(i, within), depth), within), mul(j, depth)
        totals = [v.accumulator(2 * LANES) for _ in range(LANES)]
        for first in range(0, LANES, _SUMS):
            with cgutils.for_range(builder, depth) as loop:
                sample = mul(loop.index, wide)
                values = v.load(2, add(right, sample), 2 * LANES)
                for k in range(first, first + _SUMS):
                    v.accumulate(totals[k], v.item(2, add(add(left, sample), i.type(k))), values)
        lines = [builder.load(total) for total in totals]
        for start in (0, LANES):
            tile = [v.shuffle(line, line, list(range(start, start + LANES))) for line in lines]
            at = add(j, j.type(start))
            places = v.tile(width, i, at) + v.tile(width, at, i)
            for line, place in zip(tile + v.transpose(tile), places, strict=True):
                v.store(line, 0, place)

    return types.void(out, types.intp, panels, types.intp, types.intp, types.intp), generate


@intrinsic
def tile_mask(_: Any, matrix: Any, width: Any, row: Any, column: Any, limit: Any) -> Any:
    """Bit 8a + b is set where `abs(matrix + matrix.T)[row + a, column + b] > limit`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        v, (_, width, i, j, limit) = _Vectors(context, builder, signature, arguments), arguments
        square, mask = v.splat(builder.fmul(limit, limit)), ir.IntType(64)(0)
        mirrored = v.transpose([v.load(0, place) for place in v.tile(width, j, i)])
        for k, place in enumerate(v.tile(width, i, j)):
            total = builder.fadd(v.load(0, place), mirrored[k])
            above = builder.fcmp_ordered(">", builder.fmul(total, total), square)
            bits = builder.zext(builder.bitcast(above, ir.IntType(LANES)), mask.type)
            mask = builder.or_(mask, builder.shl(bits, mask.type(LANES * k)))
        return mask

    return types.uint64(matrix, types.intp, types.intp, types.intp, types.float32), generate
