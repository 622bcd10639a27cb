"""The failure modes of a joint, a family to a file. `catalogue.py` lists their builders.

Strengths and moduli may be arrays of samples. docs/theory/modes.md has the formulas.
"""
