"""This is the simulator's inner loop, which numba compiles. It is loaded only when it is needed.

Its functions take arrays of records, allocate nothing, and count their work in `orders.work`. numba
cannot always type an assignment expression, so they use none.
"""
