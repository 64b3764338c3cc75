import time


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)


def finished(store, run_id):
    wait_for(lambda: not store.get(run_id).active)
    return store.get(run_id)
