"""What is typed in one cell of the editor, as the value that a problem file has for it, and back."""

import math
import re
from typing import Any

from agemoepp.errors import InputError
from agemoepp.problems.labels import AXIS_KEYS

_WHOLE = re.compile(r"-?(0|[1-9][0-9]{0,14})")
_DECIMAL = re.compile(r"-?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)(e[-+]?[0-9]+)?")
_LIKE = re.compile(r"like[: ]\s*([^,\[]+(\[.*)?)", re.IGNORECASE)
_SIDE = re.compile(r"(rows|columns)\s*:(.*)", re.IGNORECASE)


def read_number(text: str) -> Any:
    """A number or a list of numbers if the text is one; else the text, which may be a formula."""
    if re.fullmatch(r"\[[-+\d.e, ]+\]", text) and ", " in text:
        numbers = [read_number(part.strip()) for part in text[1:-1].split(", ")]
        return text if any(isinstance(number, str) for number in numbers) else numbers
    if _WHOLE.fullmatch(text):
        return int(text)
    return float(text) if _DECIMAL.fullmatch(text) and math.isfinite(float(text)) else text


def choices_cell(choices: Any, owner: str) -> str:
    options = _words(choices, owner)
    if isinstance(choices, dict):
        described = zip(options, map(_properties_text, choices.values()), strict=True)
        return "; ".join(f"{option}: {properties}" for option, properties in described)
    cell = ", ".join(options)
    if read_choices(cell) != choices:
        raise InputError(f"{owner} has choices that are numbers in quotes, which only the text can hold.")
    return cell


def read_choices(text: str) -> Any:
    """As in "steel, brass", or with properties "steel: price = 2, density = 7.8; brass: price = 5, density = 8.5"."""
    if ":" not in text and re.search(r"\d,\d", text) and re.search(", |;", text):
        return {part: part for part in re.split(", |; ?", text)}  # for the check to report the decimal comma
    if ":" not in text:
        return [read_number(part) for part in _parts(text, ";" if ";" in text else ",")]
    described = [part.partition(":") for part in _parts(text, ";")]
    options = [option.strip() for option, _, _ in described]
    if len(set(options)) < len(options):
        return options  # for the check to report the repeat
    return {option.strip(): _read_properties(properties) for option, _, properties in described}


def size_cell(entry: dict[str, Any], owner: str) -> str:
    """A variable's size, labels, rows and columns, or what it is like."""
    stated = {key: entry[key] for key in ("size", *AXIS_KEYS) if key in entry}
    if "like" in stated:
        cell = f"like {stated['like']}"
    elif "rows" in stated or "columns" in stated:
        cell = "; ".join(f"{key}: {_labels_text(labels, owner)}" for key, labels in stated.items())
    elif isinstance(stated.get("labels"), str):
        return size_cell({"like": stated.pop("labels")} | stated, owner)
    elif "labels" in stated:
        cell = _labels_text(stated["labels"], owner)
        if isinstance(stated["labels"], list) and stated.get("size") == len(stated["labels"]):
            del stated["size"]
    elif "," in (cell := str(stated.get("size", ""))):
        raise InputError(f"{owner} has a comma in its size, which only the text can hold.")
    else:
        return cell
    as_text = {key: list(map(str, value)) if isinstance(value, list) else value for key, value in stated.items()}
    if read_size(cell) != as_text:
        raise InputError(f"{owner} has a size or labels in a form that only the text can hold.")
    return cell


def read_size(text: str) -> dict[str, Any]:
    """The keys of a variable that its size cell stands for.

    >>> read_size("TV, radio"), read_size("like price"), read_size("rows: a, b; columns: 3")
    ({'labels': ['TV', 'radio']}, {'like': 'price'}, {'rows': ['a', 'b'], 'columns': 3})
    """
    if like := _LIKE.fullmatch(text):
        return {"like": like.group(1)}
    sides = [_SIDE.fullmatch(part) for part in _parts(text, ";")]
    if sides and all(sides):
        pairs = (side.groups() for side in sides if side)
        return {key.lower(): _read_labels(labels.strip()) for key, labels in pairs}
    return {"labels" if "," in text else "size": _read_labels(text)}


def _labels_text(labels: Any, owner: str) -> str:
    """A comma tells labels from a count or a constant's name, so a single label ends in one."""
    if isinstance(labels, int | str):
        return str(labels)
    words = _words(labels, owner)
    return ", ".join(words) + ("," if len(words) == 1 else "")


def _read_labels(text: str) -> Any:
    return _parts(text, ",") if "," in text else read_number(text)


def _properties_text(properties: Any) -> str:
    if not isinstance(properties, dict):
        return str(properties)
    return ", ".join(f"{key} = {value}" for key, value in properties.items())


def _read_properties(text: str) -> Any:
    if text.strip() and "=" not in text:
        return read_number(text.strip())
    # A comma splits only before the next name, so that a decimal comma stays in its value and is reported.
    pairs = [pair.partition("=") for pair in re.split(r",(?=[^,=]*=)", text) if pair.strip()]
    return {key.strip(): read_number(value.strip()) for key, _, value in pairs}


def _words(items: Any, owner: str) -> list[str]:
    if not isinstance(items, list | dict) or any(re.search("[,;:=]", str(item)) for item in items):
        raise InputError(f"{owner} has names with , ; : or = in them, which only the text can hold.")
    return [str(item) for item in items]


def _parts(text: str, separator: str) -> list[str]:
    return [part.strip() for part in text.split(separator) if part.strip()]
