"""AGE-MOEA++ against other algorithms, as in the paper."""

from agemoepp.ui import shell, status
from agemoepp.ui.pages import benchmark

with shell.page():
    study = benchmark.current_study()
    benchmark.controls(study)
    status.following(study, benchmark.results, every=1)
