"""One file that carries a run and its decision to someone else."""

import io
import json
import re
import shutil
import zipfile
from functools import partial
from pathlib import Path

import numpy as np

from agemoepp.decide.decision import Decision
from agemoepp.errors import InputError
from agemoepp.runs.journal.journal import JOURNAL, scrubbed
from agemoepp.runs.storage import reading, recording
from agemoepp.runs.storage.disk import decoding, packed_arrays, read_arrays
from agemoepp.runs.storage.privacy import Scrubber
from agemoepp.runs.storage.specs import FORMAT, SPEC, Activity, SearchSpec, Spec, StudySpec
from agemoepp.runs.storage.store import Run, Store, check_format
from agemoepp.workers.executors import Execution

SUFFIX = ".agemoepp"
MAX_UNPACKED = 1_000_000_000
_MOST_MEMBERS = 2000
_MANIFEST = "run.json"
_MAX_MANIFEST = 50_000_000
#: Members are written under these names only, never under a path from the file.
_MEMBER = re.compile(r"(checkpoint|start|result|screening|frames-[0-9]{9})\.npz|table\.parquet|journal\.jsonl")


def pack(run: Run, decision: Decision) -> bytes:
    """Without the sender's addresses, paths and links."""
    spec = run.spec
    scrubber = None
    if isinstance(spec, SearchSpec):
        if spec.source.kind == "python":
            path = Path(spec.source.name)
            scrubber = Scrubber([spec.folder, str(path.parent), str(Path.home())])
            spec = spec.changed(source=spec.source.changed(name=path.name))
        spec = _detached(spec)
    manifest = {
        "format": FORMAT,
        "name": run.name,
        "status": run.status,
        "done": run.done,
        "notices": run.notices,
        "spec": spec.model_dump(mode="json"),
        "decision": decision.model_dump(mode="json"),
        "evaluated": run.activity.evaluated,
    }
    if scrubber is not None:
        manifest = scrubber.data(manifest)
    else:  # the rest is the user's own data
        manifest |= Scrubber([str(Path.home())]).data({"name": run.name, "notices": run.notices})
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
        packed.writestr(_MANIFEST, json.dumps(manifest, indent=1))
        for path in sorted(run.folder.iterdir()):
            if _MEMBER.fullmatch(path.name):
                packed.writestr(path.name, path.read_bytes() if scrubber is None else _scrubbed(run, path, scrubber))
    return buffer.getvalue()


def _detached(spec: SearchSpec) -> SearchSpec:
    """Without anything that points to the machine or the store that it was in."""
    return spec.changed(execution=Execution(), parent=None, folder="", file="", use_file=None, reuse=None)


def _scrubbed(run: Run, path: Path, scrubber: Scrubber) -> bytes:
    """A Python problem's messages and outputs are in the journal, the checkpoints and the result."""
    with decoding("files"):
        if path.name == JOURNAL:
            return scrubbed(path, reading.search_of(run).problem, scrubber.data)
        arrays = read_arrays(path)
        for key, values in arrays.items():
            if key == "state":
                arrays[key] = np.array(json.dumps(scrubber.data(json.loads(str(values)))))
            elif values.dtype.kind == "U":
                arrays[key] = np.array(scrubber.data(values.tolist()), dtype=str).reshape(values.shape)
        return packed_arrays(arrays)


def unpack(store: Store, owner: str, data: bytes, room: int = MAX_UNPACKED) -> Run:
    """Add a packed run to the store. Python code in it is kept as text, and can never be run."""
    try:
        packed = zipfile.ZipFile(io.BytesIO(data))
        _check_size(packed, min(room, MAX_UNPACKED))
        run = _create(store, owner, packed)
        try:
            _read_through(run)
        except Exception:
            store.delete(run)
            raise
    except InputError:
        raise
    except Exception:
        raise InputError("This is not a run file from agemoepp, or it is damaged.") from None
    return run


def _check_size(packed: zipfile.ZipFile, room: int) -> None:
    members = packed.infolist()
    size = sum(member.file_size for member in members)
    if size > room or len(members) > _MOST_MEMBERS or packed.getinfo(_MANIFEST).file_size > _MAX_MANIFEST:
        raise InputError(f"The file unpacks to more than the {max(room, 0) / 1e6:,.0f} MB there is room for.")


def _create(store: Store, owner: str, packed: zipfile.ZipFile) -> Run:
    manifest = json.loads(packed.read(_MANIFEST))
    check_format(manifest["format"], "This file")
    spec = _harmless(SPEC.validate_python(manifest["spec"]))
    return store.create(
        owner,
        str(manifest["name"]),
        spec,
        partial(_extract, packed),
        status=manifest["status"] if manifest["status"] in ("done", "stopped") else "interrupted",
        done=int(manifest["done"]),
        activity=Activity(evaluated=manifest.get("evaluated", 0)),
        notices=list(map(str, manifest["notices"])),
        decision=Decision.model_validate(manifest["decision"]),
    )


def _harmless(spec: Spec) -> Spec:
    """What someone else sent, with no code that can run and nothing that points into this machine."""
    if isinstance(spec, StudySpec):
        raise ValueError("a study")
    if not isinstance(spec, SearchSpec):
        return spec
    if spec.source.kind == "python":
        spec = spec.changed(source=spec.source.changed(kind="opaque"))
    return _detached(spec)


def _extract(packed: zipfile.ZipFile, folder: Path) -> None:
    for name in filter(_MEMBER.fullmatch, packed.namelist()):
        with packed.open(name) as member, (folder / name).open("wb") as file:
            shutil.copyfileobj(member, file)


def _read_through(run: Run) -> None:
    """Open all that the pages will, so that damage shows now."""
    reading.solutions(run)
    if isinstance(run.spec, SearchSpec):
        if recording.frame_files(run.folder):
            reading.history(run)
        reading.journal_of(run)
