"""Words with an order: yes and no, low to high, poor to excellent, or any that the user puts in order."""

import re
from collections.abc import Sequence
from functools import cache
from typing import ClassVar, Literal, NamedTuple

from agemoepp.records import Record
from agemoepp.text import counted, is_missing

#: Each from least to most. Commas part the steps, and bars the words of one step.
_YES_OR_NO = (
    "no|n|false|0|nein|non|nee|não|nej|nei|нет|✗|✘|❌|×|☐|none|off|fail|failed|absent|without|not included|unavailable"
    "|not available|disabled|falsch|faux|f,"
    "partly|partial|partially|limited|optional|maybe|teilweise,"
    "yes|y|true|1|ja|j|oui|sí|si|sì|sim|да|✓|✔|✅|☑|on|pass|passed|present|with|included|available|enabled|full"
    "|wahr|vrai|t"
)
_GOODNESS = (
    "worst, terrible|awful|unacceptable|horrible, very poor|very bad, poor|bad|worse, below average|mediocre|marginal,"
    "fair, average|ok|okay|acceptable|adequate|satisfactory|sufficient|medium|moderate|neutral|decent, above average,"
    "good, better, very good, great, excellent, outstanding|exceptional|superb|perfect, best",
    "very dissatisfied|very unsatisfied, dissatisfied|unsatisfied, somewhat dissatisfied, neutral, somewhat satisfied,"
    "satisfied, very satisfied",
    "strongly disagree, disagree, somewhat disagree, neutral|undecided|neither agree nor disagree, somewhat agree,"
    "agree, strongly agree",
    "very negative, negative, neutral, positive, very positive",
    "bronze, silver, gold, platinum",
    "---, --, -, 0|o|+/-|±, +, ++, +++",
    "ungenügend|sehr schlecht, mangelhaft|schlecht, ausreichend, befriedigend|mittel, gut, sehr gut,"
    "ausgezeichnet|hervorragend",
    "très mauvais, mauvais, médiocre, passable, moyen, bon|bien, très bon|très bien, excellent",
    "muy malo, malo, regular, bueno, muy bueno, excelente",
)
_AMOUNTS = (
    "none|no|zero|nil, negligible|minimal|lowest|extremely low, very low|vl, low|lo|l, low medium|medium low"
    "|low to medium|below average, medium|med|mid|moderate|average|normal|middle|m, medium high|medium to high"
    "|above average, high|hi|h, very high|vh, extremely high|extreme|severe|highest, critical",
    "none, negligible|insignificant|trivial, minor|mild|slight, moderate|medium, major|significant|serious, severe,"
    "critical, catastrophic",
    "xxs, xs|tiny|very small|extra small, s|small, m|medium|mid, l|large|big, xl|very large|extra large|huge,"
    "xxl|2xl, xxxl|3xl",
    "never, very rarely, rarely|seldom, occasionally, sometimes, often|frequently, very often|usually, always",
    "very unlikely|rare, unlikely, possible, likely, very likely|almost certain, certain",
    "very easy, easy, medium|moderate|average|normal, hard|difficult, very hard|very difficult",
    "very slow, slow, medium|moderate|average|normal, fast|quick, very fast",
    "very short, short, medium|average, long, very long",
    "very light, light, medium|moderate, heavy, very heavy",
    "very weak, weak, medium|moderate|average, strong, very strong",
    "silent, very quiet, quiet, medium|moderate|average|normal, loud|noisy, very loud|very noisy",
    "free, very cheap, cheap, medium|moderate|average, expensive, very expensive",
    "keine|kein, sehr niedrig|sehr gering, niedrig|gering, mittel, hoch, sehr hoch",
    "très faible, faible|bas, moyen|moyenne, élevé|élevée|haut|fort, très élevé|très élevée",
    "muy bajo|muy baja, bajo|baja, medio|media, alto|alta, muy alto|muy alta",
    *(",".join(sign * count for count in range(1, 6)) for sign in "$€£"),
)
_STARS = re.compile(r"[★⭐*]*½?☆*")


class _UsualScale(NamedTuple):
    sense: str
    #: By each word's `_key`.
    levels: dict[str, int]

    def count_known(self, cells: list[str]) -> int:
        return sum(_key(cell) in self.levels for cell in cells)


class Words(Record):
    """The first step counts 0, the next 1, and so on. A step has each of the ways in which the user wrote it."""

    kind: Literal["words"] = "words"
    steps: tuple[tuple[str, ...], ...]
    #: What the scale measures, if it is a usual one. Only more "goodness" is sure to be better.
    sense: Literal["", "yes", "goodness", "amount"] = ""
    noun: ClassVar[str] = "words of one scale"

    @property
    def names(self) -> list[str]:
        """The first way in which each step was written."""
        return [name for name, *_ in self.steps]

    @property
    def words(self) -> list[str]:
        """All of them, from least to most."""
        return [word for step in self.steps for word in step]

    def number(self, text: str) -> float | None:
        key = _key(text)
        return next((place for place, step in enumerate(self.steps) if key in map(_key, step)), None)

    def typed(self, text: str) -> float | None:
        """Also a word of the scale that no row has, which lies half a step from its neighbours."""
        if (place := self.number(text)) is not None or not self.sense:
            return place
        keys = [_key(word) for word in (text, *self.names)]
        for scale in _scales():
            if all(key in scale.levels for key in keys):
                level, *levels = (scale.levels[key] for key in keys)
                return levels.index(level) if level in levels else sum(other < level for other in levels) - 0.5
        return None

    def text(self, value: float) -> str:
        return self.names[min(max(round(value), 0), len(self.steps) - 1)]

    def difference(self, size: float) -> str:
        return counted(round(size), "step")

    def ticks(self, low: float, high: float) -> list[float]:
        return [float(place) for place in range(len(self.steps)) if low <= place <= high]

    @property
    def reading(self) -> str:
        return " < ".join(self.names)


def in_order(words: Sequence[str]) -> Words:
    """A scale of the user's own, from least to most."""
    steps: dict[str, list[str]] = {}
    for word in words:
        steps.setdefault(_key(word), []).append(word.strip())
    return Words(steps=tuple(map(tuple, steps.values())))


def as_words(cells: list[str]) -> Words | None:
    """The usual scale that has all these words, or failing that most of them."""
    if len(cells) > 60 or all(re.fullmatch(r"[-\d\s.,]*", cell) for cell in cells):
        return None
    present = [cell for cell in cells if not is_missing(cell)]
    if all(_STARS.fullmatch(_key(cell)) for cell in present):
        half_stars = {_key(cell): 2 * len(re.findall("[★⭐*]", cell)) + ("½" in cell) for cell in present}
        scale = _UsualScale("goodness", half_stars)
    else:
        scale = max(_scales(), key=lambda usual: usual.count_known(present))
    if 3 * scale.count_known(present) < max(2 * len(present), 1):
        return None
    steps: dict[int, list[str]] = {}
    for cell in cells:
        if _key(cell) in scale.levels:
            steps.setdefault(scale.levels[_key(cell)], []).append(cell.strip())
    return Words.model_validate({"steps": [steps[level] for level in sorted(steps)], "sense": scale.sense})


def _key(word: str) -> str:
    plain = " ".join(word.replace("\ufe0f", "").replace("−", "-").casefold().split())
    return re.sub(r"(?<=\w)[-_/](?=\w)", " ", plain).removesuffix(".")


@cache
def _scales() -> list[_UsualScale]:
    by_sense = {"yes": [_YES_OR_NO], "amount": _AMOUNTS, "goodness": _GOODNESS}
    return [_UsualScale(sense, _levels(scale)) for sense, scales in by_sense.items() for scale in scales]


def _levels(scale: str) -> dict[str, int]:
    return {_key(word): level for level, step in enumerate(scale.split(",")) for word in step.split("|")}
