"""AGE-MOEA++ against other algorithms, as in the paper."""

from agemoepp.ui import shell, status, studying

with shell.page():
    studying.form()
    status.following(studying.current_study(), studying.results, every=1)
