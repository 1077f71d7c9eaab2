"""A result as a notebook shows it. This module imports no other library."""

from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

FIRST_QUARTERS = 12
"""Of a path, so many quarters are shown."""


def as_html(
    sentence: str,
    table: "pd.DataFrame | None",
    caption: str = "",
    *,
    warnings: Iterable[str] = (),
    notes: Iterable[str] = (),
    rows: int = 60,
) -> str:
    """The sentence, the warnings, the first `rows` of the table and the notes, all as plain text.

    A note that is also a warning is given once.
    """
    warnings = list(warnings)
    parts = [f"<p><strong>{escape(sentence)}</strong></p>"]
    parts += [f"<p><strong>Warning:</strong> {escape(text)}</p>" for text in warnings]
    if table is not None:
        if len(table) > rows:
            caption += f" These are the first {rows} of {len(table):,} rows."
        parts.append(f"<p>{escape(caption)}</p>")
        parts.append(table.head(rows).to_html(index=False, na_rep="", float_format=_number))
    if items := [f"<li>{escape(text)}</li>" for text in notes if text not in warnings]:
        parts.append(f"<ul>{''.join(items)}</ul>")
    # With these classes, Jupyter does not read the text between two dollar signs as mathematics.
    return "\n".join(['<div class="tex2jax_ignore mathjax_ignore">', *parts, "</div>"])


def _number(value: float) -> str:
    return f"{value:z.5g}"
