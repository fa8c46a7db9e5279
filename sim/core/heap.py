"""A binary min-heap and a union-find for kernels, on arrays that the caller owns.

`push` and `pop` take O(log n). There is no decrease-key: callers push an item again and skip its
stale entries. Nothing checks that the array has room. `find` uses path halving, in O(log n)
amortised.
"""

import numpy as np

from sim.core.compiled import inlined
from sim.core.numeric import SEARCH_BELOW, Ints, Records, record

HEAP = record(key=np.float64, entry=np.int64)


@inlined
def push(heap: Records, size: int, key: float, item: int) -> int:
    """Add an item and return the new size.

    Keys that differ by rounding alone never swap, so scaled costs leave in the same order.
    """
    slot = size
    while slot > 0:
        parent = (slot - 1) >> 1
        if not key < heap[parent].key * SEARCH_BELOW:
            break
        heap[slot].key = heap[parent].key
        heap[slot].entry = heap[parent].entry
        slot = parent
    heap[slot].key = key
    heap[slot].entry = item
    return size + 1


@inlined
def pop(heap: Records, size: int) -> tuple[int, int]:
    """Remove the item with the least key. Return it and the new size."""
    least = heap[0].entry
    size -= 1
    key = heap[size].key
    item = heap[size].entry
    slot = 0
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        child += (child + 1 < size) & (heap[child + 1].key < heap[child].key * SEARCH_BELOW)
        if not heap[child].key < key * SEARCH_BELOW:
            break
        heap[slot].key = heap[child].key
        heap[slot].entry = heap[child].entry
        slot = child
    heap[slot].key = key
    heap[slot].entry = item
    return least, size


@inlined
def find(leader: Ints, item: int) -> int:
    """The representative of an item's set."""
    while leader[item] != item:
        leader[item] = leader[leader[item]]
        item = leader[item]
    return item
