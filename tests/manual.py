"""The manual's pages and their examples, for its tests and its screenshots."""

import re
import textwrap
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
GUIDES = sorted((DOCS / "guides").glob("*.md"))
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
_FENCED = re.compile(r"^(?P<indent> *)```(?P<language>\w*)\n(?P<code>.*?)^(?P=indent)```", re.M | re.S)


class Block(NamedTuple):
    language: str
    code: str

    @property
    def file_name(self):
        """A block that opens with a comment such as `# beam.toml` is that file."""
        comment = re.match(r"# (?P<name>\w+\.\w+)\n", self.code)
        return comment and comment["name"]


def blocks(page):
    fenced = _FENCED.finditer(page.read_text("utf-8"))
    return [Block(block["language"], textwrap.dedent(block["code"])) for block in fenced]


def example_file(guide, name):
    """The text of a file that a guide gives in full."""
    return next(block.code for block in blocks(DOCS / "guides" / guide) if block.file_name == name)


def prose(page):
    return _FENCED.sub("", page.read_text("utf-8"))


def section(page, heading):
    """The prose under a heading of the second level."""
    _, found, rest = prose(page).partition(f"\n## {heading}\n")
    assert found, f"{page.name} has no section {heading}"
    body, _, _ = rest.partition("\n## ")
    return body
