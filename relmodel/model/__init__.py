"""The checked, immutable model: what a file defines, with every name and unit resolved."""
