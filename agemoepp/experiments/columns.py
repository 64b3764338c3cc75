"""Which columns of a table of experiments are settings, and which are only names, numbering, dates or notes."""

from agemoepp.decide.solutions import Solutions
from agemoepp.experiments.factors import MAX_OPTIONS
from agemoepp.tables.names import sounds_like_bookkeeping, sounds_like_numbering


def settings_among(solutions: Solutions, names: list[str]) -> list[str]:
    """Those of `names` that look like settings. A column that is empty in every row under way is measured."""
    likely = [name for name in names if _looks_like_setting(solutions, name)]
    begun = solutions.frame.loc[~solutions.complete, likely].dropna(how="all")
    return [name for name in likely if begun.empty or begun[name].notna().any()]


def _looks_like_setting(solutions: Solutions, name: str) -> bool:
    series = solutions.frame[name]
    if sounds_like_bookkeeping(name) or sounds_like_numbering(name) or 2 * series.count() <= len(series):
        return False
    if (spelling := solutions.spelling(name)) is not None:
        return spelling.kind != "dates"
    options = solutions.categories(name)
    return options is None or len(options) <= MAX_OPTIONS
