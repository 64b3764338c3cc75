"""Figures as the browser is given them, and HTML that shows them offline."""

import re
from dataclasses import dataclass, field
from importlib import resources
from typing import Any

#: A Plotly figure as plain data. `graph_objects` would check it, at a cost that playback cannot afford.
Figure = dict[str, Any]
#: The Content-Security-Policy of an offline page: it loads nothing from anywhere.
POLICY = "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; img-src data: blob:"
_MODULES = ("data", "camera", "names", "parallel", "pictures", "preview", "highlight", "plot", "pane", "board")


@dataclass(frozen=True)
class AnimationFrame:
    """`patches` holds, for each figure, what differs from it in this frame: {"data": [...], "layout": {...}}."""

    label: str
    caption: str
    detail: str
    patches: list[Figure]
    #: How long playback stays on it, in frames at the animation's rate.
    dwell: float = 1.0

    def as_data(self) -> dict[str, Any]:
        return vars(self)


@dataclass(frozen=True)
class Animation:
    """Figures side by side, with frames to play if there are any. `web/board.js` presents it."""

    figures: list[Figure]
    height: str
    widths: list[float] = field(default_factory=list)
    frames: list[AnimationFrame] = field(default_factory=list)
    #: Playback starts afresh, at frame `start` (-1 is the last), whenever this changes.
    identity: str = ""
    start: int = -1
    autoplay: bool = False
    #: More frames are on their way, so playback waits at the last one.
    live: bool = False
    rate: float = 15.0
    slider: str = "Generation"
    large: bool = False
    #: Still pictures take the charts' place in print, where a live chart would be cut off or blank.
    printable: bool = False
    #: What the browser needs to answer a brush by itself: see `preview.limits`.
    limits: dict[str, Any] | None = None

    def as_data(self) -> dict[str, Any]:
        return {**vars(self), "frames": [frame.as_data() for frame in self.frames]}


def web_file(name: str) -> str:
    return (resources.files("agemoepp.charts") / "web" / name).read_text(encoding="utf-8")


def board_script(entry: str) -> str:
    """The modules in `web/` and the module `entry` as one, which leaves their imports of each other needless."""
    joined = "".join([*(web_file(f"{name}.js") for name in _MODULES), entry])
    return re.sub(r"^import .*;$", "", joined, flags=re.MULTILINE)


def embedded(animations: list[Animation]) -> str:
    """HTML for the end of a page's body. It draws each animation into the next `<div class="show">`."""
    from jinja2.utils import htmlsafe_json_dumps
    from plotly.offline import get_plotlyjs

    data = htmlsafe_json_dumps([animation.as_data() for animation in animations])
    return (
        f"<style>{web_file('board.css')}</style>\n<script>{get_plotlyjs()}</script>\n"
        f'<script type="module">{board_script(web_file("offline.js"))}present({data});</script>'
    )


def playback_page(title: str, animation: Animation) -> bytes:
    import jinja2

    template = jinja2.Environment(autoescape=True).from_string(web_file("page.html"))
    return template.render(title=title, policy=POLICY, charts=embedded([animation])).encode()
