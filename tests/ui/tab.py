"""A visitor's tab without a browser or a server: Streamlit's AppTest, worked by what the page shows."""

import io
import json
import re
from pathlib import PurePosixPath
from unittest.mock import Mock, patch

import pandas as pd
from streamlit.components.v2.bidi_component.main import _make_trigger_id
from streamlit.proto.WidgetStates_pb2 import WidgetState
from streamlit.runtime.media_file_manager import MediaFileManager
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage
from streamlit.testing.v1 import AppTest, app_test
from streamlit.testing.v1.element_tree import Widget

from agemoepp.paths import app_folder
from agemoepp.runs.jobs import job
from agemoepp.ui import server

_TEXTS = ("markdown", "caption", "header", "info", "success", "warning", "error")


def inline_pool():
    """Stands in for the pool of workers, and carries a run out at once."""

    def submit(run):
        store = server.store()
        store.update(run.id, stop=False)
        job.execute(store, store.get(run.id))

    return Mock(submit=submit)


def idle_pool():
    """Leaves each run in the queue."""
    return Mock(**{"place.return_value": None})


def as_read(markdown):
    """Without bold type, escapes and invisible joiners."""
    return re.sub(r"\*\*|\u2060|\\(.)", r"\1", markdown)


class Tab:
    """Opens a script of `pages/`, with `run` and `query` in the address. Each action waits for the page that follows.

    A widget is named by its label, or else by a part of it. Of several, the one in the open dialog or the first is
    meant. `app` is the AppTest, for all else.
    """

    def __init__(self, page="run", run=None, pool=inline_pool, **query):
        self._pool = pool()
        self._files = MemoryMediaFileStorage("/media")
        self._media = MediaFileManager(self._files)
        self.app = AppTest.from_file(app_folder() / "app.py", default_timeout=120)
        self.app.query_params.update(query)
        if run is not None:
            self.app.query_params["run"] = run.id
        self.go_to(page)

    def go_to(self, page):
        self.app.switch_page(f"pages/{page}.py")
        self.rerun()

    def rerun(self, sent=None):
        """`sent` is the state of a widget that AppTest cannot work."""
        with (
            patch.object(server, "pool", lambda: self._pool),
            patch.object(app_test, "MediaFileManager", lambda storage: self._media),
        ):
            if sent is None:
                self.app.run()
            else:
                states = self.app.main.root.get_widget_states()
                states.widgets.append(sent)
                self.app._run(states)
        assert not self.app.exception
        assert "Something unexpected went wrong" not in self.text

    @property
    def text(self):
        return "\n".join(as_read(element.value) for element in self.app if element.type in _TEXTS)

    @property
    def errors(self):
        return [as_read(error.value) for error in self.app.error]

    @property
    def dialog(self):
        return next(iter(self.app.get("dialog")), None)

    @property
    def run_id(self):
        return self.app.query_params["run"]

    @property
    def count(self):
        """How many solutions Decide says are selected."""
        counter = self.app.get_by_key("selection").markdown[0].value
        return int(re.search(r"([\d,]+) of", counter).group(1).replace(",", ""))

    def _widgets(self, label, kind=None):
        elements = [*(self.dialog or ()), *self.app]
        widgets = [element for element in elements if isinstance(element, Widget) and kind in (None, element.type)]
        named = [widget for widget in widgets if as_read(widget.label) == label]
        return named or [widget for widget in widgets if label in as_read(widget.label)]

    def offers(self, label):
        return bool(self._widgets(label))

    def widget(self, label, kind=None):
        found = self._widgets(label, kind)
        assert found, f"There is no {label!r} on this page:\n{self.text}"
        return found[0]

    def press(self, label):
        self.widget(label, "button").click()
        self.rerun()

    def set(self, label, value):
        self.widget(label).set_value(value)
        self.rerun()

    def choose(self, label, words):
        """Take the first option that has these words."""
        (widget, *_) = (widget for widget in self._widgets(label) if widget.type in ("selectbox", "radio"))
        (option, *_) = (option for option in widget.options if words in option)
        self.rerun(WidgetState(id=widget.id, string_value=option))

    def upload(self, label, files):
        """`files` has each file's bytes by its name."""
        self.widget(label, "file_uploader").set_value([(name, data, "text/plain") for name, data in files.items()])
        self.rerun()

    def edit(self, table, rows):
        """Change cells of the page's editable table number `table`. `rows` has new values by row and column."""
        editor = self.app.data_editor[table]
        self.rerun(WidgetState(id=editor.proto.id, string_value=json.dumps({"edited_rows": rows})))

    def download(self, label):
        url = self._media.execute_deferred(self.widget(label, "download_button").proto.deferred_file_id)
        return self._files.get_file(PurePosixPath(url).name).content

    def downloaded(self, label="Download CSV"):
        return pd.read_csv(io.BytesIO(self.download(label)), index_col=0)

    def charts(self, key):
        """What the browser is given to draw in the board with this key: its "figures" and "frames"."""
        return json.loads(self.app.get_by_key(key).proto.json)["show"]

    def report(self, key, **event):
        """Send what the board with this key would, as in `report("playback", kind="no-webgl")`."""
        trigger = _make_trigger_id(self.app.get_by_key(key).proto.id, "events")
        self.rerun(WidgetState(id=trigger, json_trigger_value=json.dumps([{"event": "event", "value": event}])))


def importing(files):
    """A tab on Import, with these files uploaded."""
    tab = Tab("import")
    tab.upload("Files", files)
    return tab


def deciding_on(files):
    """A tab on Decide, after importing these files as the page proposes."""
    tab = importing(files)
    tab.press("That is right")
    return tab
