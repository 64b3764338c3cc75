"""Where the application's own files and the user's data live."""

import os
from pathlib import Path

import platformdirs


def app_folder() -> Path:
    """The folder with `app.py`, `pages/` and `assets/`: inside a wheel, or the root of a checkout."""
    package = Path(__file__).resolve().parent
    return package / "_app" if (package / "_app").is_dir() else package.parent


def data_folder() -> Path:
    """The user's data folder, which `AGEMOEPP_HOME` overrides."""
    override = os.environ.get("AGEMOEPP_HOME")
    return Path(override).expanduser().resolve() if override else platformdirs.user_data_path("agemoepp")
