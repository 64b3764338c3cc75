import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
MODULE = "from agemoepp.core.numeric.compiled import kernel\n@kernel\ndef double(x):\n    return 2 * x\n"


@pytest.mark.parametrize("own_folder", [True, False])
def test_an_install_that_cannot_be_written_to_caches_in_the_users_folder_or_nowhere(tmp_path, own_folder):
    (tmp_path / "installed.py").write_text(MODULE)
    # A file in a folder's place stops root too, which permissions would not.
    (tmp_path / "__pycache__").touch()
    cache = tmp_path / "user" if own_folder else tmp_path / "__pycache__"
    environment = {**os.environ, "HOME": str(cache), "XDG_CACHE_HOME": str(cache), "NUMBA_CACHE_DIR": ""}
    command = [sys.executable, "-c", "import installed; print(installed.double(21))"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("42\n", "")
    assert any(tmp_path.rglob("*.nbi")) == own_folder


EVERYTHING = """
import importlib, pkgutil, numpy as np, agemoepp
for module in pkgutil.walk_packages(agemoepp.__path__, "agemoepp."):
    if module.name.split(".")[1] not in ("__main__", "ui"):
        importlib.import_module(module.name)
print(agemoepp.__file__)
print(agemoepp.load_problem("shares.toml").space.settle(np.array([[0.75, 0.75]])).round(6).tolist())
"""
SHARES = """
[variables]
a = { min = 0, max = 1 }
b = { min = 0, max = 1 }
[objectives]
first = { minimize = "a" }
second = { minimize = "b" }
[constraints]
whole = "a + b == 1"
"""


def test_the_package_itself_loads_a_problem_where_no_cache_can_be_written(tmp_path):
    package = shutil.copytree(ROOT / "agemoepp", tmp_path / "agemoepp", ignore=shutil.ignore_patterns("__pycache__"))
    for source in list(package.rglob("*.py")):
        source.with_name("__pycache__").touch()
    (tmp_path / "shares.toml").write_text(SHARES)
    no_folder = str(package / "__pycache__")
    environment = {**os.environ, "HOME": no_folder, "XDG_CACHE_HOME": no_folder, "NUMBA_CACHE_DIR": ""}
    environment["NUMBA_OPT"] = "0"  # the code is run once, and optimising it is most of the time
    command = [sys.executable, "-c", EVERYTHING]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stdout.splitlines() == [str(package / "__init__.py"), "[[0.5, 0.5]]"], done.stderr
    assert not any(tmp_path.rglob("*.nbi"))


@pytest.mark.parametrize("bypass", ["from numba import njit", "import numba", "from numba.core.decorators import jit"])
def test_the_linter_forbids_compiling_without_kernel(bypass):
    command = [sys.executable, "-m", "ruff", "check", "--no-cache", "--stdin-filename", "agemoepp/problems/new.py"]
    done = subprocess.run(command, cwd=ROOT, input=bypass, capture_output=True, text=True)
    assert "agemoepp.core.numeric.compiled.kernel" in done.stdout
