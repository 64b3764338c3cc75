"""Pick a problem and watch its front evolve."""

from agemoepp.ui import shell, status
from agemoepp.ui.pages.run.controls import controls
from agemoepp.ui.pages.run.stage import stage

with shell.page():
    run = shell.current_run()
    if run is not None and run.spec.kind != "search":
        run = None
    problem = controls(run)
    status.following(run, lambda now: stage(now, problem))
