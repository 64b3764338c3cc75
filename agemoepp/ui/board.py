"""The chart component. Unlike `st.plotly_chart`, it reports brushes and keeps the 3D camera."""

from collections.abc import Callable
from importlib import resources
from typing import Any

import streamlit as st
from streamlit.components.v1 import declare_component

from agemoepp.charts.offline import Animation, board_script, playback_page, web_file
from agemoepp.ui import shell

Event = dict[str, Any]


def _registered() -> tuple[Any, str]:
    """The component, and the address of the Plotly script that ships in the plotly package."""
    if "board" not in st.session_state:
        # Declaring a folder as a component is the one public way to have `streamlit run` serve its files.
        folder = declare_component("plotly", path=str(resources.files("plotly") / "package_data"))
        script = board_script((resources.files("agemoepp.ui") / "mount.js").read_text(encoding="utf-8"))
        mount = st.components.v2.component("agemoepp_board", js=script, css=web_file("board.css"), isolate_styles=False)
        st.session_state.board = (mount, f"component/{folder.name}/plotly.min.js")
    return st.session_state.board


def has_webgl() -> bool:
    return not st.session_state.get("no_webgl")


def webgl_notice() -> None:
    if not has_webgl():
        st.caption(
            ":material/info: This browser has no WebGL, so the charts are 2D. Turn on hardware acceleration for 3D."
        )


def board(key: str, animation: Animation, on_event: Callable[[Event], None] | None = None) -> None:
    mount, plotly = _registered()

    def handle() -> None:
        event = st.session_state[key].get("event")
        if event and event["kind"] == "no-webgl":
            st.session_state.no_webgl = True
        elif event and on_event is not None:
            on_event(event)

    data = {"show": animation.as_data(), "plotly": plotly, "webgl": has_webgl(), "delay": 200 if on_event else 0}
    mount(key=key, data=data, on_event_change=shell.callback(handle))


def share_rows(rows: dict[str, Any]) -> None:
    """Hands the browser `preview.rows`. In an element of its own, Streamlit sends it again only when it changes."""
    if "row_keeper" not in st.session_state:
        script = "export default ({ data }) => { window.agemoeppRows = data; };"
        st.session_state.row_keeper = st.components.v2.component("agemoepp_rows", js=script, isolate_styles=False)
    st.session_state.row_keeper(key="shared-rows", data=rows)


def download_for_slides(label: str, title: str, animation: Animation) -> None:
    st.download_button(
        label,
        lambda: playback_page(title, animation),
        shell.file_name(title, ".html"),
        "text/html",
        on_click="ignore",
        icon=":material/slideshow:",
        help="One HTML file that plays offline, for slides.",
    )
