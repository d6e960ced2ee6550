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


def html_table(caption: str, table: list[list[str]]) -> str:
    """The first row is the header."""

    def row(tag: str, cells: list[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{as_text(cell)}</{tag}>' for cell in cells)}</tr>"

    return (
        f"<table><caption>{as_text(caption)}</caption><thead>{row('th', table[0])}</thead>"
        f"<tbody>{''.join(row('td', cells) for cells in table[1:])}</tbody></table>"
    )
