"""True directions for many samples: the averaged kernel, times a ratio that is fitted and measured.

docs/theory/correction.md explains the method.

- `amounts.py` says which numbers of a sample are corrected.
- `regression.py` fits one smooth function to a few points, and `correction.py` one to each ratio.
- `corrected.py` has the evaluator that applies the correction.
- `fitting.py` chooses the samples that `true_solves.py` solves with true directions.
- `accuracy.py` measures the error on samples that the fit did not see.
"""
