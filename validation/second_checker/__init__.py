"""A slow and plain second opinion on `classify`, for random bridges.

It shares no code with spanproof.bridge or spanproof.structure. It works out strengths, loads, capacities and statics
by itself, and borrows only the rules' data and the bounds of `collapse` on a [slab] that it writes. Units are kN and m,
so stresses are in kPa. A place on the deck is (u, y), where u runs along the road from the first support.
"""
