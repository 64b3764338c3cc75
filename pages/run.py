"""Pick a problem and watch its front evolve."""

from agemoepp.ui import launch, shell, status, watch

with shell.page():
    run = shell.current_run()
    if run is not None and run.spec.kind != "search":
        run = None
    problem = launch.controls(run)
    status.following(run, lambda now: watch.stage(now, problem))
