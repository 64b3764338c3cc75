"""The dashboard's entry point. `streamlit run` imports it once for the server, then runs it for each page."""

import streamlit as st

from agemoepp.ui import serving, shell

if __name__ == "__main__":
    shell.navigation().run()
else:
    lifespan = serving.announcing(open_browser=not st.get_option("server.headless"))
    app = st.App(__file__, lifespan=lifespan, middleware=serving.MIDDLEWARE)
