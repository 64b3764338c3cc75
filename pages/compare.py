"""AGE-MOEA++ against other algorithms, as in the paper."""

from agemoepp.ui import shell, status
from agemoepp.ui.pages import benchmark

with shell.page():
    benchmark.form()
    status.following(benchmark.current_study(), benchmark.results, every=1)
