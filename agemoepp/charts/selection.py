"""The charts of a decision, which have moved to `scene`, `parallel` and `points`."""

from agemoepp.charts.parallel import plain_lines
from agemoepp.charts.points import scatter
from agemoepp.charts.scene import Scene

__all__ = ["Scene", "drawn_note", "plain_lines", "scatter"]


def drawn_note(scene: Scene) -> str:
    return scene.note(scene.drawn)
