"""What every page shares: navigation, the run in the address, and errors shown as messages."""

import contextlib
import functools
import logging
import math
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, ParamSpec, TypeVar

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from agemoepp.errors import InputError
from agemoepp.paths import app_folder
from agemoepp.runs.storage.store import Run
from agemoepp.ui import server


class _Page(NamedTuple):
    title: str
    icon: str
    about: str


_PAGES = {
    "run": _Page("Run", "play_circle", "Pick a problem and watch its front evolve."),
    "decide": _Page("Decide", "checklist", "Narrow, rank and compare solutions, then export your choice."),
    "problem": _Page("Problem", "edit_note", "Write a problem of your own, with formulas as in a spreadsheet."),
    "import": _Page("Import", "upload_file", "Bring a table of options or results from elsewhere."),
    "geometry": _Page("Geometry", "school", "The ideas behind AGE-MOEA++, for a lecture."),
    "compare": _Page("Benchmark", "leaderboard", "Measure AGE-MOEA++ against other algorithms."),
    "runs": _Page("Runs", "history", "Reopen, share or delete what you have run and imported."),
}
# Streamlit's own Stop button ends the drawing of the page and not the run, so it is hidden.
_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding-left: 2rem; padding-right: 2rem; }
[data-testid="stMainBlockContainer"] [data-testid="stVerticalBlock"] { gap: 0.6rem; }
[data-testid="stStatusWidget"] button { display: none; }
[data-stale="true"] { opacity: 1 !important; }
[data-testid="stCaptionContainer"] { opacity: 0.78; }
[class*="st-key-"][class*="-limit-"] [data-testid^="stNumberInputStep"] { display: none; }
.st-key-scrolling { max-height: max(345px, 100vh - 450px); overflow-y: auto; }
.st-key-scrolling > * { flex-shrink: 0; }
</style>"""
Arguments = ParamSpec("Arguments")
Item = TypeVar("Item")


def script(page: str) -> str:
    return f"pages/{page}.py"


def navigation() -> Any:
    assets = app_folder() / "assets"
    st.set_page_config(page_icon=str(assets / "icon.svg"), layout="wide")
    st.logo(str(assets / "logo.svg"), size="large")
    st.html(_STYLE)
    st.session_state.navigated = True
    pages = [
        st.Page(script(key), title=title, icon=f":material/{icon}:", help=about, default=key == "run")
        for key, (title, icon, about) in _PAGES.items()
    ]
    return st.navigation(pages, position="top")


@contextlib.contextmanager
def page() -> Iterator[None]:
    """Wraps the whole of each page's script."""
    if not st.session_state.get("navigated"):
        # A server's first visitor, if they follow a deep link, gets the page without app.py.
        navigation()
        st.rerun()
    with messages():
        server.pool()
        yield


@contextlib.contextmanager
def messages() -> Iterator[None]:
    """Shows an error from the last callback, and any that happens within, in place of a traceback."""
    slot = st.empty()
    if pending := st.session_state.pop("pending_error", None):
        with slot.container():
            show_error(pending)
    try:
        yield
    except Exception as error:
        show_error(_explained(error))


def callback(function: Callable[Arguments, Any]) -> Callable[Arguments, None]:
    """For a widget's callback: it runs to its end, and an error in it is shown on the page that follows."""

    @functools.wraps(function)
    def guarded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        with _uninterrupted():
            try:
                function(*args, **kwargs)
            except Exception as error:
                st.session_state.pending_error = _explained(error)

    return guarded


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """When the user's next action arrives, Streamlit abandons the running code at its next use of the session's
    state. That would lose a value typed just before a click. There is no public way to put it off."""
    context = get_script_run_ctx(suppress_warning=True)
    yield_check = getattr(context, "yield_check", None)
    runner = getattr(yield_check, "__self__", None)
    if runner is None or not getattr(runner, "_execing", False):
        yield
        return
    runner._execing = False
    try:
        yield
    finally:
        runner._execing = True


def _explained(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    logging.getLogger("agemoepp").error("Unexpected error", exc_info=error)
    return "Something unexpected went wrong. Nothing you saved is lost. The server's log has the details."


def show_error(message: str) -> None:
    """Lines after the first quote the input, and keep their spacing."""
    sentence, _, excerpt = message.partition("\n")
    st.error(plain(sentence), icon=":material/error:")
    if excerpt:
        st.code(excerpt, language=None)


def plain(text: str) -> str:
    """Text that Markdown, and Streamlit's additions to it, will leave exactly as it is."""
    # No more than is needed, since screen readers are given a widget's label as it is written.
    marks = r"[\\`*\[\]<>$~|&#]|(?<![^\W_])_|_(?![^\W_])|^[-+]|:(?=\S)"
    one_line = " ".join(text.split())
    escaped = re.sub(marks, r"\\\g<0>", one_line)
    escaped = re.sub(r"^(\d+)([.)])", r"\1\\\2", escaped)  # which would begin a numbered list
    # An invisible joiner stops what is looked for after escapes are undone: links, :emoji: and arrows.
    return re.sub(r"\\:|@(?=\S)|(?i:www)(?=\.)|[-<>~](?=\\?[-=>])", "\\g<0>\u2060", escaped)


def file_name(name: str, suffix: str) -> str:
    hyphenated = re.sub(r"[^\w-]+", "-", name).strip("-")
    stem = hyphenated[:60].lower() or "solutions"
    return stem + suffix


def current_run() -> Run | None:
    """The run in the address, or else the one looked at last. It is put in the address."""
    wanted = st.query_params.get("run")
    run = server.store().find(wanted or st.session_state.get("run_id"))
    if wanted and run is None:
        st.warning("There is no run at this address. It may have been deleted.", icon=":material/link_off:")
    try:
        select_run(run.id if run and run.spec else None)
    except InputError as error:  # a run that is damaged, or too new, must not lock the page
        show_error(str(error))
        select_run(None)
        return None
    return run


def select_run(run_id: str | None) -> None:
    st.session_state.run_id = run_id
    if run_id is None:
        st.query_params.pop("run", None)
    elif st.query_params.get("run") != run_id:
        st.query_params["run"] = run_id


def open_run(page: str, run_id: str) -> None:
    st.session_state.run_id = run_id
    st.switch_page(script(page), query_params={"run": run_id})


def link(page: str, label: str, run_id: str | None = None) -> None:
    icon = f":material/{_PAGES[page].icon}:"
    st.page_link(script(page), label=label, icon=icon, query_params={"run": run_id} if run_id else None)


def row(**options: Any) -> Any:
    """A line of widgets."""
    return st.container(**{"horizontal": True, "vertical_alignment": "center", **options})


def scrolling(crowded: bool) -> Any:
    """For a panel's long list of widgets: a box that grows with the window, and leaves room for the buttons below."""
    return st.container(border=crowded, key="scrolling" if crowded else None)


def paged(items: list[Item], per_page: int) -> tuple[Any, list[Item]]:
    """A container with page numbers below it if they are needed, and the items that belong in it."""
    holder = st.container()
    pages = math.ceil(len(items) / per_page)
    page = st.pagination(pages) if pages > 1 else 1
    return holder, items[(page - 1) * per_page : page * per_page]


def bound(key: str, value: Any, on_change: Callable[[Any], Any]) -> dict[str, Any]:
    """Arguments for a widget that shows `value`, which lives elsewhere, and reports what the user makes it."""

    def report() -> None:
        nonlocal value
        # A widget that has just left the page can send its last value again, which Streamlit takes for a change.
        if st.session_state[key] != value:
            value = st.session_state[key]
            on_change(value)

    st.session_state[key] = value
    return {"key": key, "on_change": callback(report)}
