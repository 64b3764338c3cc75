"""Sphinx's settings for `make docs`. The pages are plain Markdown, and index.rst puts them in order."""

from pygments.lexers.special import TextLexer
from sphinx.highlighting import lexers

project = "agemoepp"
extensions = ["myst_parser"]
myst_heading_anchors = 3  # GitHub's anchors, so that a link works in both places
smartquotes = False  # which would turn the hyphens of a flag into a dash

html_theme = "furo"
html_title = project
html_favicon = "../assets/icon.svg"
html_copy_source = False
html_show_copyright = False
html_use_index = False
html_show_search_summary = False  # a page that is opened as a file may not fetch others

lexers["csv"] = TextLexer()  # Pygments does not know it
