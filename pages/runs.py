"""Everything that is stored."""

from agemoepp.ui import library, shell, status, visitor

with shell.page():
    runs = visitor.runs()
    library.toolbar(runs)
    going = next((run for run in runs if run.active), None)
    status.following(going, lambda _: library.listing(visitor.runs()), every=2)
