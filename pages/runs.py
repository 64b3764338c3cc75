"""Everything that is stored."""

from agemoepp.ui import shell, status, visitor
from agemoepp.ui.pages.runs import listing, toolbar

with shell.page():
    runs = visitor.runs()
    toolbar(runs)
    going = next((run for run in runs if run.active), None)
    status.following(going, lambda _: listing(visitor.runs()), every=2)
