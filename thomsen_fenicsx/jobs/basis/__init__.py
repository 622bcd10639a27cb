"""Basis values from coupons.

`entry.basis` takes the steps in order. `distributions` fits the coupons and finds the tolerance
limits, `screening` looks for outliers and for batches that differ, `prediction` compares with a
case, and `outcome` holds the answer with its warnings.
"""
