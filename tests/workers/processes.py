"""A Dask cluster on loopback, and a look at whether processes have ended."""

import contextlib
import os
import subprocess
import sys

import psutil

from tests.browser.driver import free_port


@contextlib.contextmanager
def cluster(folder):
    """A scheduler's address, a client of it, and a function that adds a worker."""
    from distributed import Client

    host = "127.0.0.1"
    port = free_port()
    processes = []
    address = f"{host}:{port}"

    def start(*arguments):
        local = ["--host", host, "--no-dashboard", "--dashboard-address", f"{host}:0"]
        environment = {**os.environ, "DASK_TEMPORARY_DIRECTORY": str(folder)}
        command = [sys.executable, "-m", "dask", *arguments, *local]
        processes.append(subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=folder, env=environment))
        return psutil.Process(processes[-1].pid)

    try:
        start("scheduler", "--port", str(port))
        with Client(address, timeout=120) as client:
            yield address, client, lambda threads=1: start("worker", address, "--nthreads", str(threads), "--no-nanny")
    finally:
        for process in processes:
            process.kill()
            process.wait()


def gone(processes):
    return all(map(has_ended, processes))


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
