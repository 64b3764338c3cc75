"""The report of a decision: one page that argues for the choice, then all that is needed to repeat it."""

from datetime import date
from importlib import resources

from agemoepp.charts import offline
from agemoepp.charts.decide import comparison, plan
from agemoepp.charts.decide.scene import Scene
from agemoepp.charts.report import opening, record, trust
from agemoepp.decide.explain.argument import argument
from agemoepp.runs.storage.store import Run


def report(run: Run, scene: Scene) -> bytes:
    import jinja2

    files = resources.files(__package__)
    case = argument(scene.solutions, scene.decision)
    sections = record.sections(run, scene, case)
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    page = environment.from_string((files / "report.html").read_text(encoding="utf-8")).render(
        name=run.name,
        today=f"{date.today().day} {date.today():%B %Y}",
        opening=opening.of(case, scene, trust.sentences(run, case)) if case else None,
        sections=sections,
        policy=offline.POLICY,
        style=(files / "report.css").read_text(encoding="utf-8") + comparison.STYLE + plan.STYLE,
        charts=offline.embedded([section.animation for section in sections if section.animation]),
    )
    return page.encode()
