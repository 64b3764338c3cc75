"""The words and signs by which a row shows that it holds weights, directions or units."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from agemoepp.tables.cells.units import is_known
from agemoepp.tables.columns import Role
from agemoepp.text import is_missing

_OF = r"(?:(?:criteri(?:a|on)s?|attributes?|relative|normali[sz]ed|goals?|objectives?|optimi[sz]ation|preferred) )*"
_LABELS = {
    kind: re.compile(rf"{_OF}(?:{words})(?: (?:of |in )?(?:the )?(?:criteri(?:a|on)|measure(?:ment)?|factors?|[ij]))?")
    for kind, words in {
        "weights": "weights?|weightings?|weightage|wts?|w[ij]|importances?|priorit(?:y|ies)|gewichte?|gewichtung"
        "|coefficients?|factors?|ağırlık(?:lar)?|poids|pondération|pesos?|pesi|bobot|waga|wagi",
        "directions": "t[iy]p[eo]?s?|directions?|dir|senses?|sens|signs?|impacts?|goals?|objectives?|aim"
        "|criteri(?:a|on)|optimi[sz]e|optimi[sz]ation|optimum|(?:min|max)(?: or)? ?(?:min|max)"
        "|(?:cost|benefit)(?: or)? (?:cost|benefit)"
        "|(?:is )?better(?: is)?|best|prefer|preferences?|polarity|orientation|nature|kind|richtung|ziel",
        "units": "units?|uom|einheit(?:en)?|unités?|unidad(?:es)?",
        "other": "thresholds|(?:indifference|preference|veto) thresholds?|indifference|veto|preference functions?"
        "|descriptions?|(?:lower|upper) bounds?",
    }.items()
}
_LESS = "lower|less|smaller|fewer|low|lowest|down"
_MORE = "higher|more|larger|bigger|greater|high|highest|up"
_BETTER = r"(?: is| the)? better"
#: Each direction's plain words, and those that mean it only in a row that is labelled as directions.
_DIRECTIONS: dict[Role, tuple[re.Pattern[str], re.Pattern[str]]] = {
    "minimize": (
        re.compile(rf"min(?:imi[sz]e|imi[sz]ation|imum|imieren)?\.?|costs?|non.?benefi\w+|(?:{_LESS}){_BETTER}|[↓▼⬇-]"),
        re.compile(rf"{_LESS}|-1(?:[.,]0*)?|c|nb|neg(?:ative)?|loss|kosten|coût|costo|<|false"),
    ),
    "maximize": (
        re.compile(
            rf"max(?:imi[sz]e|imi[sz]ation|imum|imieren)?\.?|benefi(?:ts?|cial)|profit|(?:{_MORE}){_BETTER}|[↑▲⬆+]"
        ),
        re.compile(rf"{_MORE}|\+?1(?:[.,]0*)?|b|pos(?:itive)?|gain|nutzen|bénéfice|beneficio|>|true"),
    ),
}
AMOUNT = re.compile(r"[-+−(~≈<>=≤≥$€£¥ ]*[.,]?\d")
#: Benefit, non-benefit and cost.
_CODES = {"b", "nb", "c"}
_UNIT_WORDS = re.compile(r"(pts?|points?|scores?|stars?|counts?|pcs|pieces|people|persons|rating|scale|db\w?|chf|-)")


class LabelledRow(NamedTuple):
    #: What the label announces: "weights", "directions", "units" or "other". Empty if there is no such label.
    kind: str
    label: str
    #: The other filled cells, by the place of their column.
    cells: dict[int, str]


def label_kind(cells: list[str]) -> str:
    return split_row(cells).kind


def split_row(cells: list[str]) -> LabelledRow:
    """The label comes first, after a running number, or last."""
    filled = {j: cell.strip() for j, cell in enumerate(cells) if cell.strip()}
    if not filled:
        return LabelledRow("", "", filled)
    first = min(filled)
    if len(filled) > 2 and filled[first].isdigit():
        _, second, *_ = filled
        if _kind(filled[second]):
            del filled[first]
            first = second
    if kind := _kind(filled[first]):
        return LabelledRow(kind, filled.pop(first), filled)
    last = max(filled)
    if (kind := _kind(filled[last])) and (is_amount(filled[first]) or as_direction(filled[first], labelled=False)):
        return LabelledRow(kind, filled.pop(last), filled)
    return LabelledRow("", "", filled)


def _kind(label: str) -> str:
    if len(label) > 60:
        return ""
    key = " ".join(re.findall(r"[^\W_]+", re.sub(r"\(.*|\[.*", "", label.casefold()) or label.casefold()))
    return next((kind for kind, pattern in _LABELS.items() if pattern.fullmatch(key)), "")


def surely_describes(cells: list[str]) -> bool:
    """Whether a row is no header, wherever it stands. "type, cost, benefit" may well be one."""
    kind, _, others = split_row(cells)
    said = list(others.values())
    if len(said) < 2:
        return False
    if kind == "weights":
        weights = sum(as_weight(cell) is not None for cell in said)
        return weights > 1 or all(as_weight(cell) is not None or is_missing(cell) for cell in said)
    if kind == "units":
        return 2 * sum(map(looks_like_unit, said)) > len(said)
    if not all(as_direction(cell, labelled=kind == "directions" or are_codes(said)) for cell in said):
        return False
    words = {cell.lower() for cell in said}
    corner = cells[0].strip()
    if len(words) < len(said) or not corner:
        return True
    return bool(kind) and not words <= {"cost", "benefit", "profit"}


def are_codes(cells: Iterable[str]) -> bool:
    """Whether letters stand for directions without a label that says so. B and C alone may be names."""
    letters = [cell.lower() for cell in cells]
    return set(letters) <= _CODES and ("nb" in letters or len(set(letters)) < len(letters))


def make_a_whole(total: float) -> bool:
    return abs(total - 1) < 0.011 or total == 100


def may_name_an_option(label: str) -> bool:
    """Whether a label of weights is also what people call a product or a person."""
    return re.fullmatch(r"(?i)priority|pesos?|wt|w[ij]|waga", label) is not None


def repeats_names(cells: list[str], names: list[str]) -> bool:
    """Whether a row is the header again, give or take its corner, a few columns, and units or remarks in brackets."""
    pairs = [(_bare(cell), _bare(name)) for cell, name in zip(cells, names, strict=False) if name.strip()]
    same = sum(cell == name for cell, name in pairs)
    return bool(pairs) and (same == len(pairs) or (same > 1 and 2 * same >= len(pairs)))


def _bare(name: str) -> str:
    return " ".join(re.sub(r"(?<=\S) ?[(\[].*", "", name[:200]).casefold().split())


def is_amount(cell: str) -> bool:
    return AMOUNT.match(cell) is not None


def looks_like_unit(cell: str) -> bool:
    if len(cell) > 30 or as_direction(cell, labelled=False) == "maximize":
        return False
    unit = cell.removeprefix("in ")
    return bool(re.fullmatch(r"\(.*\)|\[.*\]", cell) or _UNIT_WORDS.fullmatch(unit.lower()) or is_known(unit))


def as_direction(cell: str, labelled: bool) -> Role | None:
    cell = "-1" if cell in ("(1)", "1-") else cell  # as accountants write it
    word = " ".join(cell.casefold().replace("−", "-").replace("–", "-").strip("()[]\ufe0f").split())
    for role, (plain, in_context) in _DIRECTIONS.items():
        if plain.fullmatch(word) or (labelled and in_context.fullmatch(word)):
            return role
    return None


def as_weight(cell: str) -> float | None:
    """0.3, 0,3, 30 % and 1/3. A per cent sign only stands for a common factor."""
    top, _, bottom = cell.replace(",", ".").replace("−", "-").rstrip("%x× \u00a0").partition("/")
    try:
        weight = float(top) / float(bottom or 1)
    except (ValueError, ZeroDivisionError):
        return None
    return weight if math.isfinite(weight) else None
