"""The front's families beside the charts. A click keeps one, and another brings the rest back."""

from functools import partial

import streamlit as st

from agemoepp.charts import style
from agemoepp.charts.decide.colouring import Colouring, by_family
from agemoepp.text import counted
from agemoepp.ui import shell
from agemoepp.ui.pages.decide.state import DecideState


def toggle(state: DecideState, column: str, colouring: Colouring, code: int) -> None:
    """Keep only one family, or one kind of any other column that gives the colours."""
    region = f"{column}: {colouring.kinds[code]}"
    if state.latest().narrowing.region == region:
        state.narrow(lasso=None)
    else:
        state.narrow(lasso=state.numbers(colouring.codes == code), region=region, picked=())


def families(state: DecideState) -> None:
    scene = state.scene
    if scene.families is None:
        return
    column = scene.family_column
    colouring = by_family(scene.families)
    with st.container(key="families", gap="xsmall"):
        st.markdown(f"**Or keep one of the {len(colouring.kinds)} families**")
        for code, name in enumerate(colouring.kinds):
            traits = scene.families.descriptions[code].removeprefix(name)
            count = counted(scene.families.counts[code], state.noun)
            words = f"**{shell.plain(name)}**  \n:small[{shell.plain(count + traits)}]"
            if scene.colour == column:
                words = f':color[●]{{foreground="{style.category(code)}"}} {words}'
            is_kept = state.decision.narrowing.region == f"{column}: {name}"
            with st.container(key=f"family-kept-{code}" if is_kept else None):
                action = shell.callback(partial(toggle, state, column, colouring, code))
                st.button(words, key=state.key("family", str(code)), width="stretch", on_click=action)
