"""Measurements behind docs/methods/benchmarks.md. Run each as `python -m benchmarks.NAME`."""

import os

for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ.setdefault(_variable, "1")
