"""Set up what is missing in `.venv`, then open the dashboard: `python start.py`.

Any arguments go to the `agemoepp` command.
"""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = str(VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))


def install(*, dev: bool = False) -> None:
    """Does nothing if pyproject.toml has not changed since the last time."""
    stamp = VENV / ("installed-dev" if dev else "installed")
    if stamp.exists() and stamp.stat().st_mtime >= (ROOT / "pyproject.toml").stat().st_mtime:
        return
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"agemoepp needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    if not Path(PYTHON).exists():
        venv.create(VENV, symlinks=os.name != "nt")
    project = ["--quiet", "--editable", ".[dev]" if dev else "."]
    if uv := shutil.which("uv"):
        print("Installing into .venv with uv, once...", flush=True)
        _step(uv, "pip", "install", "--python", PYTHON, *project)
    else:
        print("Installing into .venv, once. It takes about a minute, or less if you have uv...", flush=True)
        _step(PYTHON, "-m", "ensurepip", stdout=subprocess.DEVNULL)
        # Python compiles and keeps what it imports, which is a small part of what pip would compile.
        _step(PYTHON, "-m", "pip", "install", "--no-compile", "--disable-pip-version-check", *project)
    (VENV / "installed").touch()
    stamp.touch()


def _step(*command: str, stdout: "int | None" = None) -> None:
    if subprocess.run(command, cwd=ROOT, stdout=stdout).returncode:
        sys.exit("Setting up failed; the lines above say why. The same command goes on from here.")


if __name__ == "__main__":
    install()
    if len(sys.argv) == 1:
        print("Starting the dashboard...", flush=True)
    try:
        sys.exit(subprocess.call([PYTHON, "-m", "agemoepp", *sys.argv[1:]]))
    except KeyboardInterrupt:
        sys.exit(130)
