"""The paper's two ideas, live: fitting the front's shape, and the stochastic diversity draw."""

from agemoepp.ui import lecturing, shell

with shell.page():
    view, specimen = lecturing.controls()
    if specimen is not None:
        lecturing.demonstration(view, specimen)
