"""HTML for notebooks. All that comes from the data is escaped."""

from __future__ import annotations

import json
from html import escape

ROWS = 10
MOST_COLUMNS = 30
LONGEST_CELL = 80
MOST_LINES = 200

# These classes keep MathJax from taking text between two $ for a formula.
_OPENING = '<div class="tex2jax_ignore mathjax_ignore">'


def text(drawing: str) -> str:
    """Show the start of a text as it is."""
    lines = drawing.split("\n")
    if len(lines) > MOST_LINES:
        lines[MOST_LINES:] = [f"… and {len(lines) - MOST_LINES} more lines"]
    shown = escape("\n".join(lines))
    return f"{_OPENING}<pre>{shown}</pre></div>"


def table(preview: str) -> str:
    """Show the first rows of a table, each with a bar for its period."""
    found = json.loads(preview)
    columns, bars, rows = found["columns"], found["bars"], min(found["rows"], ROWS)
    notes = [f"the first {ROWS} rows"] if found["rows"] > ROWS else []
    if len(columns) > MOST_COLUMNS:
        notes.append(f"{MOST_COLUMNS} of {len(columns)} columns")
        # The last ones hold the annotations.
        del columns[MOST_COLUMNS - 3 : -3]
    lines = ["".join(_cell("th", name) for name, _ in columns) + ("<th></th>" if bars else "")]
    for row in range(rows):
        cells = "".join(_cell("td", str(values[row])) for _, values in columns)
        lines.append(cells + (_bar(*bars[row]) if bars else ""))
    head, *body = (f"<tr>{line}</tr>" for line in lines)
    caption = f"<small>{', '.join(notes)}</small>" if notes else ""
    content = f"<thead>{head}</thead><tbody>{''.join(body)}</tbody>"
    return f"{_OPENING}<table>{content}</table>{caption}</div>"


def _cell(tag: str, value: str) -> str:
    if len(value) > LONGEST_CELL:
        value = value[: LONGEST_CELL - 1] + "…"
    return f'<{tag} style="text-align:left"><bdi>{escape(value)}</bdi></{tag}>'


def _bar(start: float, end: float) -> str:
    # An open end reaches the edge, and fades there.
    left, right = ("transparent" if is_open else "#4a7fb5" for is_open in (start <= 0, end >= 1))
    paint = f"linear-gradient(90deg,{left},#4a7fb5 12px,#4a7fb5 calc(100% - 12px),{right})"
    place = f"margin-left:{start:.1%};width:{end - start:.1%};min-width:2px;height:10px"
    return f'<td><div style="width:220px"><div style="{place};background:{paint}"></div></div></td>'
