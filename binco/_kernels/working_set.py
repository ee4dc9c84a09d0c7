"""The pairs that may be non-zero, with the few correlations that their updates read."""

from typing import NamedTuple

import numpy as np

from binco._kernels.compiler import step
from binco._kernels.simd import LANES, add_lanes

PAIR = np.dtype([("i", "u4"), ("j", "u4"), ("rho", "f4"), ("factor", "f4")])
# Each pair has a slot at both of its nodes. `column` is where the slot's correlations with the
# node's other slots are kept; they are gathered only once the pair leaves zero.
_END = np.dtype([("slot", "u4"), ("first", "u4"), ("last", "u4"), ("column", "i4")])


class WorkingSet(NamedTuple):
    """Pairs, and their slots laid out node by node in whole vectors."""

    pairs: np.ndarray
    ends: np.ndarray  # Pair e has ends 2e and 2e + 1.
    first: np.ndarray  # Node i has slots first[i] to first[i + 1].
    neighbour: np.ndarray
    beta: np.ndarray
    residual: np.ndarray  # R_ij for node i and the slot's neighbour j.
    columns: np.ndarray
    used: np.ndarray  # How much of `columns` is filled.


@step
def filled(size: int, value: float) -> np.ndarray:
    values = np.empty(size, np.float32)
    for k in range(size):
        values[k] = value
    return values


@step
def lay_out(pairs: np.ndarray, p: int) -> WorkingSet:
    """Give each of `pairs` a slot at both of its nodes."""
    first, free = np.empty(p + 1, np.uint32), np.empty(p, np.uint32)
    for i in range(p):
        free[i] = 0
    for e in range(len(pairs)):
        free[pairs[e].i] += 1
        free[pairs[e].j] += 1
    first[0] = room = 0
    for i in range(p):
        width = -(-np.intp(free[i]) // LANES) * LANES
        room += width * free[i]
        free[i], first[i + 1] = first[i], first[i] + width
    if room >= 2**31:
        raise MemoryError("space selects too many pairs to hold; use a larger lambda.")
    neighbour, ends = np.empty(first[p], np.uint32), np.empty(2 * len(pairs), _END)
    for slot in range(len(neighbour)):
        neighbour[slot] = 0
    for k in range(len(ends)):
        pair, end = pairs[k >> 1], ends[k]
        node, other = (pair.j, pair.i) if k & 1 else (pair.i, pair.j)
        end.slot, end.first, end.last, end.column = free[node], first[node], first[node + 1], -1
        neighbour[free[node]] = other
        free[node] += 1
    beta, residual = filled(len(neighbour), 0.0), np.empty(len(neighbour), np.float32)
    used = np.empty(1, np.uint32)
    used[0] = 0
    return WorkingSet(
        pairs, ends, first, neighbour, beta, residual, np.empty(room, np.float32), used
    )


@step
def reserve_column(work: WorkingSet, k: int) -> None:
    end, at = work.ends[k], work.used[0]
    end.column, work.used[0] = at, at + end.last - end.first


@step
def gather_column(C: np.ndarray, work: WorkingSet, k: int) -> None:
    neighbour, columns, end = work.neighbour, work.columns, work.ends[k]
    other, at, first = neighbour[end.slot], np.uint64(end.column), np.uint64(end.first)
    for start in range(np.uint64(0), np.uint64(end.last - first), np.uint64(LANES)):
        for lane in range(np.uint64(LANES)):
            columns[at + start + lane] = C[other, neighbour[first + start + lane]]


@step
def gather_selected(C: np.ndarray, work: WorkingSet) -> None:
    """Columns are stored in the order of a sweep, but filled in the order of C's rows."""
    waiting = np.empty(len(work.neighbour), np.int32)
    for slot in range(len(waiting)):
        waiting[slot] = -1
    for k in range(len(work.ends)):
        if work.pairs[k >> 1].rho != 0:
            reserve_column(work, k)
            waiting[work.ends[k ^ 1].slot] = k
    for k in waiting:
        if k >= 0:
            gather_column(C, work, np.intp(k))


@step
def shift(residual: np.ndarray, columns: np.ndarray, end: np.void, change: float) -> None:
    """Update a node's residual covariances for a change in one of its coefficients."""
    at, source = np.intp(end.first), np.intp(end.column)
    while True:
        add_lanes(residual, at, -change, columns, source)
        at, source = at + LANES, source + LANES
        if at >= end.last:
            break
