"""Progress on standard error: a bar where someone is watching, and a line now and then in a log."""

import sys
from typing import Any, TextIO


def progress_bar(label: str, total: int, unit: str = "", *, lines_to: TextIO | None = None) -> Any:
    """Without a `unit` it shows percent. With `lines_to` it prints lines there, and never a bar."""
    from tqdm import tqdm

    label = label.replace("{", "{{").replace("}", "}}")
    done = f"{{n:,}} of {{total:,}} {unit}" if unit else "{percentage:.0f}%"
    if not lines_to and (sys.stderr.isatty() or "ipykernel" in sys.modules):
        line = f"{label}: {{bar}} {done}, {{remaining}} to go"
        return tqdm(total=total, bar_format=line, leave=False)
    line = f"{label}: {done}, {{remaining}} to go\n"
    return tqdm(total=total, bar_format=line, file=lines_to, delay=10, mininterval=10, miniters=1)
