"""One file that carries a run and its decision to someone else."""

import io
import json
import re
import shutil
import zipfile
from pathlib import Path

import numpy as np

from agemoepp.decide.decision import Decision
from agemoepp.errors import InputError
from agemoepp.runs.journal.journal import JOURNAL, scrubbed
from agemoepp.runs.storage import reading, recording
from agemoepp.runs.storage.disk import decoding, packed_arrays, read_arrays
from agemoepp.runs.storage.privacy import Scrubber
from agemoepp.runs.storage.specs import FORMAT, SPEC, Activity, SearchSpec, StudySpec
from agemoepp.runs.storage.store import Run, Store, check_format
from agemoepp.workers.executors import Execution

SUFFIX = ".agemoepp"
MAX_UNPACKED = 1_000_000_000
_MANIFEST = "run.json"
#: Members are written under these names only, never under a path from the file.
_MEMBER = re.compile(r"(checkpoint|start|result|screening|frames-[0-9]{9})\.npz|table\.parquet|journal\.jsonl")


def pack(run: Run, decision: Decision) -> bytes:
    """Without the sender's addresses, paths and links."""
    spec, scrubber = run.spec, None
    if isinstance(spec, SearchSpec):
        if spec.source.kind == "python":
            path = Path(spec.source.name)
            scrubber = Scrubber([spec.folder, str(path.parent), str(Path.home())])
            spec = spec.changed(source=spec.source.changed(name=path.name))
        spec = _detached(spec)
    manifest = {"format": FORMAT, "name": run.name, "status": run.status, "done": run.done, "notices": run.notices}
    manifest |= {"spec": spec.model_dump(mode="json"), "decision": decision.model_dump(mode="json")}
    manifest["evaluated"] = run.activity.evaluated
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
    run = None
    try:
        packed = zipfile.ZipFile(io.BytesIO(data))
        size, limit = sum(member.file_size for member in packed.infolist()), min(room, MAX_UNPACKED)
        if size > limit or len(packed.namelist()) > 2000 or packed.getinfo(_MANIFEST).file_size > 50_000_000:
            raise InputError(f"The file unpacks to more than the {max(limit, 0) / 1e6:,.0f} MB there is room for.")
        manifest = json.loads(packed.read(_MANIFEST))
        check_format(manifest["format"], "This file")
        spec = SPEC.validate_python(manifest["spec"])
        if isinstance(spec, StudySpec):
            raise ValueError("a study")
        if isinstance(spec, SearchSpec):
            source = spec.source.changed(kind="opaque") if spec.source.kind == "python" else spec.source
            spec = _detached(spec.changed(source=source))

        def fill(folder: Path) -> None:
            for name in filter(_MEMBER.fullmatch, packed.namelist()):
                with packed.open(name) as member, (folder / name).open("wb") as file:
                    shutil.copyfileobj(member, file)

        run = store.create(
            owner,
            str(manifest["name"]),
            spec,
            fill,
            status=manifest["status"] if manifest["status"] in ("done", "stopped") else "interrupted",
            done=int(manifest["done"]),
            activity=Activity(evaluated=manifest.get("evaluated", 0)),
            notices=list(map(str, manifest["notices"])),
            decision=Decision.model_validate(manifest["decision"]),
        )
        reading.solutions(run)
        if isinstance(spec, SearchSpec) and recording.frame_files(run.folder):
            reading.history(run)
        if isinstance(spec, SearchSpec):
            reading.journal_of(run)
        return run
    except Exception as error:
        if run is not None:
            store.delete(run)
        if isinstance(error, InputError):
            raise
        raise InputError("This is not a run file from agemoepp, or it is damaged.") from None
