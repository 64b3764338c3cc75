"""Write a problem of your own."""

import streamlit as st

from agemoepp.ui import shell
from agemoepp.ui.pages.problem import checking, editor

with shell.page():
    editor.toolbar()
    left, right = st.columns([2.9, 1], gap="medium")
    with left, shell.messages():
        editor.edit()
    with right, shell.messages():
        checking.panel()
