"""Gives the price of a RAM block of 18 kbit in 6-input LUTs, for each planner that must trade the two.

No one price is right, since chips differ in their mix. An Artix-7 has about 200 LUTs for each block.

A planner takes the plan that is cheapest at its own price. A new price would therefore give other hardware
for the same options, perhaps with other ports and more latency. That is why they are not made equal.
"""

DENSE_BLOCK_LUTS = 64  # It chooses the method of each field of a dense array.
INDEXED_BLOCK_LUTS = (
    30  # It chooses the plan in indexed storage, and the search trees in compact storage too.
)
COMPACT_BLOCK_LUTS = 100  # It chooses the other plans of compact storage, which is there to save memory.
FOLDED_BLOCK_LUTS = 100  # It chooses how to fold an array, and the methods of its fields.
