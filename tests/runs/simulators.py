"""A Python problem that logs its calls, and can be made to lose its licence or to hang."""

import json

TEXT = """
import json, os, time
bounds = {"x": (0, 1), "y": (0, 1), "wood": ["pine", "oak"]}
objectives = {"cost": "minimize", "gain": "maximize"}
constraints = {"stress": "<= 1.6"}

def evaluate(x, y, wood):
    with open("calls.log", "a+") as log:
        log.write(json.dumps([x, y, wood]) + "\\n")
        log.seek(0)
        count = len(log.readlines())
    if os.path.exists("hang") and count > int(open("hang").read()):
        time.sleep(600)
    if os.path.exists("expired") and count > int(open("expired").read()):
        raise OSError(f"no licence in {os.getcwd()}/licences/site.lic")
    if FAILS:
        raise ValueError("no mesh")
    cost = x + (y - 0.3) ** 2 + 0.2 * (wood == "oak")
    return {"cost": cost, "gain": x**0.5 + 0.3 * (wood == "oak"), "stress": x + y, "log": os.path.abspath("calls.log")}
"""


def simulator(folder, fails="False"):
    """Its file. It must be evaluated with `folder` as the working folder."""
    folder.mkdir(exist_ok=True)
    (folder / "beam.py").write_text(TEXT.replace("FAILS", fails))
    return folder / "beam.py"


def calls(folder):
    """The designs that it was called with, which are then forgotten if the log is deleted."""
    log = folder / "calls.log"
    return [tuple(json.loads(line)) for line in log.read_text().split("\n")[:-1]] if log.exists() else []
