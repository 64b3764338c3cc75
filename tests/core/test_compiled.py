import os
import subprocess
import sys

import pytest

MODULE = "from agemoepp.core.compiled import kernel\n@kernel\ndef double(x):\n    return 2 * x\n"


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
