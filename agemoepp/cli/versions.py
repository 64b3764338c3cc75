"""For `run --resume` and `run --from`: the stored text of a problem, or its file as it is now."""

from agemoepp.cli import common
from agemoepp.runs.storage.edits import edit_of, edited_problem
from agemoepp.runs.storage.specs import SearchSpec


def as_chosen(spec: SearchSpec, use_file: bool | None, reuse: bool | None, after_outage: bool = False) -> SearchSpec:
    """`spec` with the user's choices. If the file has been edited, this says which version is taken."""
    spec = spec.changed(
        use_file=spec.use_file if use_file is None else use_file,
        reuse=spec.reuse if reuse is None else reuse,
    )
    edit = edit_of(spec)
    if edit is None:
        return spec
    if not spec.wants_file(after_outage):
        common.say(f"{edit.news} Going on with the stored text. To take the file as it is now, add --use-file.")
        return spec
    edited_problem(spec, edit)  # so that a file that will not do is refused before anything is changed
    common.say(f"{edit.news} Going on with the file as it is now. To keep the stored text, add --use-stored.")
    if edit.changes_code and spec.reuse is None and after_outage:
        common.say("Its code has changed. If that alters results, leave the earlier evaluations out with --no-reuse.")
    elif edit.changes_code and spec.reuse is None:
        common.say(
            "Its code has changed, so the earlier evaluations will not be used. If the change does not alter "
            "results, press Ctrl+C and resume with --reuse."
        )
    return spec
