"""Bring a table of solutions from elsewhere."""

from agemoepp.ui import importing, shell

with shell.page():
    upload = importing.source()
    if upload is not None:
        importing.preview(upload)
        columns = importing.roles(upload)
        importing.confirm(upload, columns)
