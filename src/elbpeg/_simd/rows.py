"""Between a batch with one row a member and a block of lanes, inside a kernel.

For a kernel that is called very often, this is cheaper than `pack` and `unpack`.
"""

from elbpeg._simd.compiled import kernel
from elbpeg._simd.lanes import WIDTH
from elbpeg.arrays import Floats


@kernel
def load_rows(batch: Floats, first: int, block: Floats) -> None:
    """Fill block (columns, WIDTH) from row `first` on. Copies of the last row fill what is left."""
    for lane in range(WIDTH):
        row = min(first + lane, len(batch) - 1)
        for j in range(len(block)):
            block[j, lane] = batch[row, j]


@kernel
def store_rows(block: Floats, batch: Floats, first: int) -> None:
    """The reverse of `load_rows`."""
    for lane in range(min(WIDTH, len(batch) - first)):
        for j in range(len(block)):
            batch[first + lane, j] = block[j, lane]
