"""Lays out a summary, some notes and tables of faults, for print and for a notebook."""

from __future__ import annotations

from ...._display.notebook import as_text, html_table
from ...._display.tables import aligned

_MOST_ROWS_IN_A_NOTEBOOK = 40


def as_print(summary: str, notes: list[str], tables: dict[str, list[list[str]]]) -> str:
    shown = (f"{caption}:\n{aligned(table, len(table[0]))}" for caption, table in tables.items())
    return "\n\n".join(["\n".join([f"{summary}.", *notes]), *shown])


def as_html(summary: str, notes: list[str], tables: dict[str, list[list[str]]]) -> str:
    parts = [f"<p><b>{as_text(summary)}.</b> {as_text(' '.join(notes))}</p>"]
    for caption, table in tables.items():
        shown, rows = html_table(caption, table), len(table) - 1
        if rows > _MOST_ROWS_IN_A_NOTEBOOK:
            shown = f"<details><summary>{as_text(caption)}: {rows:,}</summary>{shown}</details>"
        parts.append(shown)
    return f"<div>{''.join(parts)}</div>"
