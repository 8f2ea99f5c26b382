"""Closed forms of the structure function, R(t) and the MTTF, as sympy expressions.

`composition` joins members into blocks in the factored form that a person would write. `expansion`
multiplies out into sums of exponentials, which can be integrated and convolved. Only this package
imports sympy as it loads. `symbol_table` keeps awkward numbers from sympy, and `budget` limits the
work.
"""
