"""Bring a table of solutions from elsewhere."""

from agemoepp.ui import shell
from agemoepp.ui.pages.importing import confirming, roles, source

with shell.page():
    upload = source.choose()
    if upload is not None:
        source.preview(upload)
        columns = roles.ask(upload)
        if columns is not None:
            confirming.confirm(upload, columns)
