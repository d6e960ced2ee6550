"""Notebook displays."""

from __future__ import annotations

import html
from collections.abc import Mapping


def as_text(text: str) -> str:
    """Escapes text. Notebooks typeset what lies between dollar signs, unless a tag parts them."""
    return html.escape(text).replace("$", "<span>$</span>")


def card(title: str, facts: Mapping[str, object]) -> str:
    """A table of names and values. Values that are None are left out."""
    shown = {
        name: f"{value:,}" if type(value) is int else str(value)
        for name, value in facts.items()
        if value is not None
    }
    rows = "".join(
        f"<tr><th>{as_text(name)}</th><td>{as_text(value)}</td></tr>" for name, value in shown.items()
    )
    return f"<table><caption>{as_text(title)}</caption>{rows}</table>"
