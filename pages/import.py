"""Bring a table of solutions from elsewhere."""

from agemoepp.ui import shell
from agemoepp.ui.pages import importing

with shell.page():
    upload = importing.source()
    if upload is not None:
        importing.preview(upload)
        columns = importing.roles(upload)
        importing.confirm(upload, columns)
