"""Bring a table of solutions from elsewhere."""

from agemoepp.ui import shell
from agemoepp.ui.pages.importing import confirming, lines, questions, roles, source

with shell.page():
    upload = source.choose()
    if upload is not None:
        source.summary(upload)
        lines.show(upload)
        roles.ask(upload)
        if questions.ask(upload):
            confirming.confirm(upload)
