"""Turning users' bytes into text, and numbers and names into words."""

import codecs
import contextlib
import difflib
import math
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from agemoepp.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: What people and programs write for a value that is not there.
MISSING = (
    "", "-", "–", "—", "--", ".", "?", "na", "n/a", "n.a.", "nan", "-nan", "null", "none", "nil", "<na>", "\\n",
    "#n/a", "#na", "#nv", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!",
)  # fmt: skip
_USUAL_LETTERS = {
    "cp1251": "оеаинтсрвлкмдпуяыьі",
    "cp1253": "αοιετσνηυρπκμλςάέίόή",
    "cp1255": "יוהמלארתבשנעדקחם",
    "cp1256": "اليمونرتبةعدسفكق",
}
_CODE_PAGES = ["cp1252", "cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "big5"]


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            check_size(path.name, path.stat().st_size, limit)
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"There is no file {str(path)!r}.") from None
    except OSError as error:
        raise InputError(f"Cannot read {str(path)!r}: {error.strerror}.") from None
    check_size(path.name, len(data), limit)
    return data


def check_size(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"{name} is larger than the limit of {limit / 1e6:g} MB.")


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text with plain line ends, and the name of the code page if one had to be guessed."""
    guess = None
    encoding = encoding or _evident_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"There is no text encoding called {encoding!r}.") from None
    except UnicodeError:
        if encoding:
            raise InputError(f"The file is not valid {encoding} text.") from None
        text, guess = _best_reading(data)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if text.count("\0") > max(1, len(text) / 500) or re.search(r"[\x01-\x08]{2}", text[:2000]):
        raise InputError("This is not a text file.")
    return unfenced(text.replace("\0", "").replace("\r\n", "\n").replace("\r", "\n")), guess


@contextlib.contextmanager
def naming_encoding(code_page: str | None) -> Iterator[None]:
    """For reading text that `decode` had to guess at: a mistake in it may come from a wrong guess."""
    try:
        yield
    except InputError as error:
        if code_page:
            first, line_end, rest = str(error).partition("\n")
            advice = (
                f"The text is not valid UTF-8, so its encoding was taken to be {code_page}. Try saving it as UTF-8."
            )
            error.args = (f"{first} {advice}{line_end}{rest}",)
        raise


def unfenced(text: str) -> str:
    """Without the ``` lines around text copied from a chat or a wiki. Line numbers stay as they were."""
    opening = re.match(r"\s*```\w*", text)
    return text[opening.end() :].rstrip().removesuffix("```") if opening else text


def _best_reading(data: bytes) -> tuple[str, str]:
    """For bytes that are not valid UTF-8: UTF-8 after all if only a few spoil it, or else a code page."""
    sample = b" ".join(_foreign_runs(data)).decode("utf-8", errors="replace")
    strays = sample.count("\ufffd")
    valid_letters = len(sample) - len(sample.encode("ascii", errors="ignore")) - strays
    if valid_letters >= 2 * strays:
        return data.decode("utf-8", errors="replace"), "UTF-8 with some bytes replaced"
    code_page = _likely_code_page(data)
    return data.decode(code_page, errors="replace"), code_page


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in its zero bytes, which lie at either the even or the odd places.
    even = data[:2000:2].count(0)
    odd = data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 5 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _foreign_runs(data: bytes) -> list[bytes]:
    return [match.group() for match in islice(re.finditer(rb"[\x80-\xff]{1,200}", data), 2000)]


def _likely_code_page(data: bytes) -> str:
    """Detectors misjudge a few words, so they are asked last, and only where whole words lie outside ASCII."""
    # In East Asian code pages a letter's second byte can be ASCII, such as a backslash.
    words = [word.group() for word in islice(re.finditer(rb"(?:[\x80-\xff][\x40-\x7e]?){1,200}", data), 2000)]
    runs = _foreign_runs(data)
    bytes_in_words = sum(len(run) for run in runs if len(run) > 2)
    if bytes_in_words <= sum(map(len, runs)) / 2 and not _shift_jis(words):
        return _latin_code_page(data[:200_000].decode("cp1252", errors="replace"))
    shares = {code_page: _share_of_usual_letters(runs, code_page) for code_page in _USUAL_LETTERS}
    alphabet = max(shares, key=shares.__getitem__)
    if shares[alphabet] >= 0.6:
        return alphabet
    if _shift_jis(words):
        return "cp932"
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES).best()
    return "cp1252" if best is None else best.encoding


def _shift_jis(words: list[bytes]) -> bool:
    """Kana and the commonest kanji start with bytes that are punctuation, or nothing, in other code pages."""
    try:
        text = b" ".join(words).decode("cp932")
    except UnicodeError:
        return False
    letters = [letter for letter in text if not letter.isascii()]
    lead_bytes = [letter.encode("cp932")[0] for letter in letters]
    usual = sum(0x82 <= byte <= 0x98 for byte in lead_bytes)
    return usual >= 0.8 * len(letters) and re.search(r"[^\x00-\x7f]{2}", text) is not None


def _share_of_usual_letters(runs: list[bytes], code_page: str) -> float:
    words = [run.decode(code_page, errors="replace") for run in runs]
    likely = "".join(word.lower() for word in words if word[1:] == word[1:].lower() or word.isupper())
    return sum(letter in _USUAL_LETTERS[code_page] for letter in likely) / sum(map(len, words))


def _latin_code_page(western: str) -> str:
    """Western European, unless the text has letters that no Western language uses together."""

    def has(pattern: str) -> bool:
        return re.search(pattern, western) is not None

    polish = has(r"[a-z][³¹¿¾Ÿ][a-z]|[a-z]{4}[³¹]|\b[£¯][a-z]{2}|[a-z]\ufffd|\ufffd[a-z]")
    czech = has("[øìù]") and has("[šžýí]") and not has("[åæð]")
    hungarian = has("[õû]") and has("á") and has("[öü]") and not has("[ãç]")
    if polish or czech or hungarian:
        return "cp1250"
    return "cp1254" if has("[ýþð]") and has("[üç]") else "cp1252"


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in MISSING


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, with a space in front; or nothing."""
    by_lower = {option.lower(): option for option in known}
    near = difflib.get_close_matches(name.lower()[:100], by_lower, n=1)
    return f" Did you mean '{by_lower[near[0]]}'?" if near else ""


def listing(words: Iterable[str], joiner: str = "and", most: int = 8, rest: str = "more") -> str:
    items = list(words)
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} {rest}"]
    return f" {joiner} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def shortened(text: str, most: int) -> str:
    """Cut from the middle, since long names often differ only at the end; between words where that can be.
    A unit in brackets stays whole, or goes.

    >>> shortened("Unit price including delivery (EUR)", 24), shortened("total_lifecycle_cost_of_part_10", 20)
    ('Unit price…(EUR)', 'total…part_10')
    >>> shortened("Total cost of the plant (thousand EUR)", 24), shortened("Peak summer heat in classrooms", 20)
    ('Total cost of the plant', 'Peak summer heat in…')
    """
    if len(text) <= most:
        return text
    found = re.search(r"(?<=\S)\s+(?P<unit>\(([^()]|\([^()]*\)){1,30}\)|\[[^][]{1,30}\])$", text[-80:])
    unit_length = len(found["unit"]) if found else 0
    if found and unit_length > most // 2:
        return shortened(text[: -len(found.group())], most)
    end = text[-max(2 * most // 5, unit_length) - 1 :]
    if words := re.search(r"[\s_]+(?P<tail>.*)", end):
        tail = words["tail"]
    else:  # part of a word helps only if it is a number, or if there is no other
        tail = end[1:] if re.search(r"\d", end) or " " not in text else ""
    room = most - len(tail) - 1
    head = re.sub(r"[\s_]+[^\s_]*$", "", text[: room + 1])
    if not room / 3 <= len(head) <= room:
        head = text[:room]
    return f"{head}…{tail}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def decimals(span: float) -> int:
    """How many decimals tell values apart over a range of this size."""
    return max(0, 2 - math.floor(math.log10(span))) if 0 < span < math.inf else 3


def number(value: float, span: float | None = None) -> str:
    """A number for people to read: three or four digits, or as many as matter over the range `span`."""
    if not math.isfinite(value):
        return "–"
    places = decimals(span or abs(value))
    if places > 8 or abs(value) >= 1e12:
        return f"{value:.4g}"
    text = f"{round(value, places) + 0.0:,.{places}f}"
    return text.rstrip("0").rstrip(".") if places else text
