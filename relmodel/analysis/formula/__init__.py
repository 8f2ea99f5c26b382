"""Closed forms. Only this package imports sympy as it loads."""
