"""The front's families beside the charts. A click keeps one, and another brings the rest back."""

from functools import partial

import streamlit as st

from agemoepp.charts import style
from agemoepp.charts.decide.colouring import Colouring, by_family
from agemoepp.text import counted
from agemoepp.ui import shell
from agemoepp.ui.pages.decide.state import DecideState


def toggle(desk: DecideState, column: str, colouring: Colouring, code: int) -> None:
    """Keep only one family, or one kind of any other column that gives the colours."""
    region = f"{column}: {colouring.kinds[code]}"
    if desk.latest().narrowing.region == region:
        desk.narrow(lasso=None)
    else:
        desk.narrow(lasso=desk.numbers(colouring.codes == code), region=region, picked=())


def families(desk: DecideState) -> None:
    scene = desk.scene
    if scene.families is None:
        return
    column, colouring = scene.family_column, by_family(scene.families)
    with st.container(key="families", gap="xsmall"):
        st.markdown(f"**Or keep one of the {len(colouring.kinds)} families**")
        for code, name in enumerate(colouring.kinds):
            traits = scene.families.descriptions[code].removeprefix(name)
            count = counted(scene.families.counts[code], desk.noun)
            words = f"**{shell.plain(name)}**  \n:small[{shell.plain(count + traits)}]"
            if scene.colour == column:
                words = f':color[●]{{foreground="{style.category(code)}"}} {words}'
            is_kept = desk.decision.narrowing.region == f"{column}: {name}"
            with st.container(key=f"family-kept-{code}" if is_kept else None):
                action = shell.callback(partial(toggle, desk, column, colouring, code))
                st.button(words, key=desk.key("family", str(code)), width="stretch", on_click=action)
