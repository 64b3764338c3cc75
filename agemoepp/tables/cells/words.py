"""Words with an order: yes and no, low to high, poor to excellent, or any that the user puts in order."""

import re
from collections.abc import Sequence
from functools import cache
from typing import ClassVar, Literal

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


class Words(Record):
    """The first step counts 0, the next 1, and so on. A step has each of the ways in which the user wrote it."""

    kind: Literal["words"] = "words"
    steps: tuple[tuple[str, ...], ...]
    #: What the scale measures, if it is a usual one. Only more "goodness" is sure to be better.
    sense: Literal["", "yes", "goodness", "amount"] = ""
    noun: ClassVar[str] = "words of one scale"

    def number(self, text: str) -> float | None:
        key = _key(text)
        return next((place for place, step in enumerate(self.steps) if key in map(_key, step)), None)

    def typed(self, text: str) -> float | None:
        """Also a word of the scale that no row has, which lies half a step from its neighbours."""
        if (place := self.number(text)) is not None or not self.sense:
            return place
        for _, scale in _scales():
            if all(_key(word) in scale for word in (text, *(step[0] for step in self.steps))):
                levels, level = [scale[_key(step[0])] for step in self.steps], scale[_key(text)]
                return levels.index(level) if level in levels else sum(other < level for other in levels) - 0.5
        return None

    def text(self, value: float) -> str:
        return self.steps[min(max(round(value), 0), len(self.steps) - 1)][0]

    def difference(self, size: float) -> str:
        return counted(round(size), "step")

    def ticks(self, low: float, high: float) -> list[float]:
        return [float(place) for place in range(len(self.steps)) if low <= place <= high]

    @property
    def reading(self) -> str:
        return " < ".join(step[0] for step in self.steps)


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
    known = list(_scales())
    if all(_STARS.fullmatch(_key(cell)) for cell in present):
        known = [("goodness", {_key(cell): 2 * len(re.findall("[★⭐*]", cell)) + ("½" in cell) for cell in present})]
    sense, scale = max(known, key=lambda entry: sum(_key(cell) in entry[1] for cell in present))
    if 3 * sum(_key(cell) in scale for cell in present) < max(2 * len(present), 1):
        return None
    steps: dict[int, list[str]] = {}
    for cell in cells:
        if _key(cell) in scale:
            steps.setdefault(scale[_key(cell)], []).append(cell.strip())
    return Words.model_validate({"steps": [steps[level] for level in sorted(steps)], "sense": sense})


def _key(word: str) -> str:
    plain = " ".join(word.replace("\ufe0f", "").replace("−", "-").casefold().split())
    return re.sub(r"(?<=\w)[-_/](?=\w)", " ", plain).removesuffix(".")


@cache
def _scales() -> list[tuple[str, dict[str, int]]]:
    """What each scale measures, and the level of each of its words."""
    families = (("yes", [_YES_OR_NO]), ("amount", _AMOUNTS), ("goodness", _GOODNESS))
    return [
        (sense, {_key(word): level for level, step in enumerate(scale.split(",")) for word in step.split("|")})
        for sense, scales in families
        for scale in scales
    ]
