from pathlib import Path

from streamlit.testing.v1 import AppTest

from agemoepp.api.sources import Loaded, open_sheet
from agemoepp.paths import app_folder
from agemoepp.tables.from_sheet import make_table
from agemoepp.tables.options import ReadOptions
from agemoepp.tables.roles import proposed_roles

AWKWARD = Path(__file__).parents[1] / "fixtures" / "awkward"


def proposed(data, **options):
    """The table that Import proposes for a text, a file's bytes, or several by name."""
    files = data if isinstance(data, dict) else {"t.csv": data}
    loaded = Loaded([(name, text.encode() if isinstance(text, str) else text) for name, text in files.items()])
    reading = ReadOptions.stated(**options)
    sheet = open_sheet(loaded, reading)
    return make_table(sheet, proposed_roles(sheet, reading), reading)


def first_cells(table):
    return " ".join(table.options.iloc[:, 0].astype("str"))


def page(name, run=None):
    app = AppTest.from_file(app_folder() / "app.py", default_timeout=120)
    if run is not None:
        app.query_params["run"] = run.id
    return app.run().switch_page(f"pages/{name}.py").run()


def button(app, label):
    return next(one for one in app.button if one.label.startswith(label))


def import_page(data, name="t.csv"):
    app = page("import")
    return app.file_uploader[0].set_value([(name, data.encode() if isinstance(data, str) else data, "text/csv")]).run()


def imported(store, data, name="t.csv", **roles):
    """The run that the Import page stores, with these roles chosen."""
    app = import_page(data, name)
    for box in list(app.selectbox):
        for column, role in roles.items():
            if (box.key or "").startswith(f"role-{column}"):
                app.selectbox(box.key).set_value(role).run()
    button(app, "That is right").click().run()
    assert not app.error and not app.exception
    return store.get(app.session_state.run_id)
