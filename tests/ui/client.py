"""A visitor without a browser: it speaks Streamlit's protocol, and draws nothing."""

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

_ENDED = (ForwardMsg.FINISHED_SUCCESSFULLY, ForwardMsg.FINISHED_WITH_COMPILE_ERROR)


class Client:
    def __init__(self, url, headers=None):
        self._opening = connect(
            url.replace("http", "ws", 1) + "/_stcore/stream", additional_headers=headers, max_size=None, proxy=None
        )
        self.elements, self.page, self.query = [], "", ""

    def __enter__(self):
        self._socket = self._opening.__enter__()
        return self

    def __exit__(self, *error):
        self._opening.__exit__(*error)

    def visit(self, page, query=None):
        self.page, self.query = page, self.query if query is None else query
        self._run(BackMsg())

    def set(self, label, **value):
        """Give a widget a value, as in `set("Run", trigger_value=True)`, and wait for the page."""
        message = BackMsg()
        widget = next(element for element in self.elements if getattr(element, "label", None) == label)
        message.rerun_script.widget_states.widgets.add(id=widget.id, **value)
        self._run(message)

    @property
    def text(self):
        return "\n".join(getattr(element, "body", getattr(element, "label", "")) for element in self.elements)

    def _run(self, message):
        message.rerun_script.page_name, message.rerun_script.query_string = self.page, self.query
        self._socket.send(message.SerializeToString())
        while True:
            answer = ForwardMsg.FromString(self._socket.recv(timeout=120))
            if answer.HasField("new_session"):
                self.elements = []
            elif answer.HasField("page_info_changed"):
                self.query = answer.page_info_changed.query_string
            elif kind := answer.delta.new_element.WhichOneof("type"):
                self.elements.append(getattr(answer.delta.new_element, kind))
            elif answer.HasField("script_finished") and answer.script_finished in _ENDED:
                return
