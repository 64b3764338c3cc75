"""The paper's two ideas, live: fitting the front's shape, and the stochastic diversity draw."""

from agemoepp.ui import shell
from agemoepp.ui.pages import geometry

with shell.page():
    view, front = geometry.controls()
    if front is not None:
        geometry.demonstration(view, front)
