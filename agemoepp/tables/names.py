"""What a column's name suggests. Roles go by these only where structure and values leave the question open."""

import re

from agemoepp.tables.columns import Role

_MORE = re.compile(
    r"\b(max(imi[sz]e)?|accuracy|score|profit|npv|value|range|reach|coverage|efficiency|yield|rel|reliability|quality"
    r"|capacity|revenue|stock|strength|speed|throughput|rating|life|power|comfort|safety|volume|balance|payload"
    r"|warranty|guarantee|availability|uptime|satisfaction|margin|savings?|benefit|performance|stiffness|autonomy"
    r"|acc|auc|auroc|precision|recall|r2|bleu|iou|reward|daylight|battery|storage|salary|return|gain"
    r"|footfall|ram|rooms|bedrooms|top ?\d|per (s|sec|second|min|minute)|[fqtr]ps|map|ndcg|mrr|rouge\w?|psnr|ssim|dice"
    r"|pass \d+|purity|conversion|selectivity|ee|flow|ssd|convenience|durability|usability|reputation|support)\b"
)
_LESS = re.compile(
    r"\b(min(imi[sz]e)?|costs?|price|mass|weight|loss|error|risk|time|latency|rent|fees?|distance|commute|delay"
    r"|impurit(y|ies)|emissions?|co2|noise|energy|consumption|r?mse|mae|perplexity|f ?\d+|obj(ective)? ?\d*)\b"
)
#: Usual criteria, whichever way is better.
_CRITERIA = re.compile(r"\b(area|size|memory|screen|height|width|length|age|colou?r|duration)\b")
_MONEY = re.compile(r"\b(costs?|price|rent|fees?|salary|profit|revenue)\b")
_SETTING = re.compile(
    r"(x|var|variable|params?(?! (count|[kmb])$)|alpha|beta)\b.*|(x|t|var) ?\d+"
    r"|lr|learning rate|batch size|dropout|momentum|weight decay|(n |num )?(epochs|layers|estimators)"
)
_BOOKKEEPING = re.compile(
    r"(\w+ )?(id|no|nr|number)|index|row|source row|solution|rank|trial|seed|generation|chosen|img|threed"
    r"|date|operator|status|(note|comment|remark)s?"
)
#: What experiments and their repeats are numbered by.
_NUMBERING = re.compile(
    r"run|sample|specimen|experiment|exp|test|batch|round|design|case|iteration|entry|rep|repeat|replicate|fold"
)
_GROUP = re.compile(r"group|set|run|source|algorithm|method|scenario|study")


def name_direction(name: str) -> Role | None:
    """Which way is better, if a word of the name tells."""
    words = _words(re.sub(r"\(min\)|\[min\]", "time", name))
    if re.search(r"\bon time\b|\bf1 score\b|\w f1\b|\b(battery|life) ?(time|life)\b", words):
        return "maximize"
    if _LESS.search(words):
        return "minimize"
    is_rate = re.search(r"\w/s(ec)?\b", name.lower()) is not None
    return "maximize" if is_rate or _MORE.search(words) else None


def likely_direction(name: str) -> Role:
    """For a goal of numbers, where nothing else tells."""
    floor_space = re.search(r"\b(area|size|space) (m2?|sqm|sq ?ft)$", _words(name))
    holds_data = re.search(r"\b[mgt]i?b$", _words(name)) and not re.search(r"size|memory|usage", _words(name))
    return name_direction(name) or ("maximize" if floor_space or holds_data else "minimize")


def sounds_like_goal(name: str) -> bool:
    return bool(name_direction(name) or _CRITERIA.search(_words(name)) or re.search(r"[(\[].{1,12}[)\]]$", name))


def sounds_like_money(name: str) -> bool:
    return _MONEY.search(_words(name)) is not None


def sounds_like_setting(name: str) -> bool:
    return _SETTING.fullmatch(_words(name)) is not None


def sounds_like_bookkeeping(name: str) -> bool:
    return _BOOKKEEPING.fullmatch(_words(name)) is not None


def sounds_like_numbering(name: str) -> bool:
    return _NUMBERING.fullmatch(_words(name)) is not None


def sounds_like_group(name: str) -> bool:
    return _GROUP.fullmatch(_words(name)) is not None


def _words(name: str) -> str:
    return re.sub(r"[^a-z\d]+", " ", name.lower()).strip()
