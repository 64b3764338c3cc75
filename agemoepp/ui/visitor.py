"""Who is looking, and what they may do. Every change to the store from a page goes through here."""

import hashlib
import secrets

import streamlit as st

from agemoepp.errors import InputError
from agemoepp.runs.jobs import study
from agemoepp.runs.jobs.new_runs import NewRun
from agemoepp.runs.storage.specs import SearchSpec, StudySpec
from agemoepp.runs.storage.store import LOCAL, Run
from agemoepp.ui import edited_file, server

#: What one visitor of a shared server may use.
MAX_POPULATION = 1000
MAX_EVALUATIONS = 500_000
MAX_STUDY_EVALUATIONS = 2_000_000
MAX_BUDGET = 500
MAX_ACTIVE = 3
MAX_BYTES = 500_000_000


def owner() -> str:
    settings = server.settings()
    if not settings.shared:
        return LOCAL
    if settings.user_header:
        name = st.context.headers.get(settings.user_header)
        if not name:
            raise InputError("You are not logged in. Open this dashboard through its login page.")
    else:
        name = dict(st.context.cookies).get(server.COOKIE)
        if not isinstance(name, str):  # a browser that takes no cookies is known only for as long as its page is open
            name = st.session_state.setdefault("visitor", secrets.token_hex(16))
    return hashlib.sha256(name.encode()).hexdigest()


def runs() -> list[Run]:
    return server.store().runs(owner())


def owns(run: Run) -> bool:
    return run.owner == owner()


def own(run_id: str) -> Run:
    """The run as it is now, for changing it."""
    run = server.store().get(run_id)
    if not owns(run):
        raise InputError("This run belongs to someone else. You can look at it, but not change it.")
    return run


def room(needed: int = 0) -> int:
    """How many bytes the visitor may still store. Raises if that is not more than `needed`."""
    if not server.settings().shared:
        return 2**62
    left = MAX_BYTES - server.store().bytes_used(owner())
    if left <= needed:
        raise InputError(f"Each visitor may store {MAX_BYTES / 1e6:.0f} MB here. Delete some runs on the Runs page.")
    return left


def start(new_run: NewRun) -> Run:
    _admit(new_run.spec)
    run = new_run.create(server.store(), owner())
    server.pool().submit(run)
    return run


def start_study(spec: StudySpec) -> Run:
    _admit(spec)
    run = study.find_or_create(server.store(), owner(), spec)
    if run.status != "done":
        server.pool().submit(run)
    return run


def resume(run_id: str) -> None:
    run = own(run_id)
    if isinstance(run.spec, SearchSpec | StudySpec) and not run.active:
        _admit(run.spec)
        if isinstance(run.spec, SearchSpec):
            server.store().update(run.id, spec=edited_file.as_chosen(run, run.spec))
        server.pool().submit(run)


def stop(run_id: str) -> None:
    if own(run_id).active:
        server.pool().stop(run_id)


def delete(run_id: str) -> None:
    stop(run_id)
    server.store().delete(own(run_id))


def save_text(kind: str, name: str, text: str | None) -> None:
    if text is not None and kind != "draft":  # a draft replaces the last one, and must never be lost
        room(len(text))
    server.store().save_text(owner(), kind, name, text)


def _admit(spec: SearchSpec | StudySpec) -> None:
    if not server.settings().shared:
        return
    room()
    if sum(run.active for run in runs()) >= MAX_ACTIVE:
        raise InputError(f"Each visitor may have {MAX_ACTIVE} runs going here. Wait for one, or stop one.")
    if isinstance(spec, StudySpec):
        each_once = sum(settings.stopping.evaluations for settings in study.settings_of(spec))
        _check_size(spec.pop_size or 0, each_once * len(spec.algorithms) * spec.runs, MAX_STUDY_EVALUATIONS)
        return
    if (spec.settings.budget or 0) > MAX_BUDGET:
        raise InputError(f"On this shared server a budget is at most {MAX_BUDGET:,} evaluations.")
    _check_size(spec.settings.pop_size, spec.settings.stopping.evaluations, MAX_EVALUATIONS)


def _check_size(pop_size: int, evaluations: int, most: int) -> None:
    if pop_size > MAX_POPULATION or evaluations > most:
        raise InputError(
            f"On this shared server the limit is a population of {MAX_POPULATION:,} and {most:,} evaluations "
            f"(population times generations). This would take {evaluations:,}."
        )
