"""An evaluation that starts other programs. Its owner imports this, so it imports little."""

import ctypes
import os
import subprocess
import time


def solving():
    """An evaluation, made here so that workers need not import this module."""

    def solve(item):
        """Starts solvers in a group of their own, in a session of their own, and as a daemon without environment."""
        folder, then = item
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        daemon = ["sh", "-c", "sleep 600 >/dev/null 2>&1 & echo $!"]
        pids = [
            os.getpid(),
            subprocess.Popen(["sleep", "600"], process_group=0, **quiet).pid,
            subprocess.Popen(["sleep", "600"], start_new_session=True, **quiet).pid,
            int(subprocess.check_output(daemon, start_new_session=True, env={"PATH": os.defpath})),
        ]
        (folder / "pids").write_text(" ".join(map(str, pids)) + "\n")
        while not (folder / "seen").exists():
            time.sleep(0.01)
        if then == "crash":
            os._exit(1)
        if then == "hang":
            ctypes.PyDLL(None).sleep(600)  # which, unlike CDLL, keeps the GIL
        return "solved"

    return solve
