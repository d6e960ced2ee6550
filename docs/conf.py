"""Builds the site from the README, these pages, the notebooks and the docstrings: `make docs`."""

import re
from pathlib import Path

from sphinx.application import Sphinx

import qpeel

project, release, copyright = "qpeel", qpeel.__version__, "The qpeel developers"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "python/examples/*.ipynb"]
exclude_patterns = [".*", "build", "core"]
html_theme, html_title = "furo", f"qpeel {release}"
html_static_path = html_css_files = ["site.css"]

default_role = "code"
autodoc_typehints = "none"
autodoc_preserve_defaults = True
autodoc_member_order = "bysource"
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"
myst_enable_extensions = ["html_image"]
myst_heading_anchors = 3
nb_execution_timeout = 600
nb_execution_in_temp = nb_execution_raise_on_error = True


def add_contents(app: Sphinx, page: str, source: list[str]) -> None:
    """The README's tables of pages are the site's menu, which GitHub would show as raw text."""
    if page == root_doc:
        manual = source[0].split("## Manual")[1]
        for caption, table in re.findall(r"^\| (.+?) \|.*\n\| ---.*\n((?:\|.*\n)+)", manual, re.M):
            pages = "\n".join(str(Path(link).with_suffix("")) for link in re.findall(r"\]\((.+?)\)", table))
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def keep_colons(app: Sphinx, kind: str, name: str, obj: object, options: object, lines: list[str]) -> None:
    """napoleon takes what precedes a colon on an attribute's first line for its type, so it gets a blank."""
    if lines and kind in ("attribute", "property"):
        lines[:0] = ["..", ""]


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", keep_colons, priority=0)
    app.connect("source-read", add_contents)
