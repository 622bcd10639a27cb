"""Speed and memory, as ratios measured side by side. Run each as `python -m benchmarks.NAME`."""

import os

for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[_name] = "1"
