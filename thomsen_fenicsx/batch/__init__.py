"""Many variants of a case at once. docs/theory/kernels.md explains how.

Both 1D theories go through kernels in C, whose mechanics is expanded from the functionals that UFL
compiles. The 2D model solves one sample after another.
"""
