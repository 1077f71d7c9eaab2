"""What variables are usually called: patterns for a whole name, in either case.

A name only chooses among readings that the equations leave open, and the choice is always shown.
"""

import re

SPENDING = r"g_?(t|y|c|s|cr|hat|tilde)?|(hat|log|ln|l)_?g|gov\w*|gex\w*|fis(c|pol)\w*"
CONSUMPTION = r"(log_?|ln_?|l)?c\w*|\w+_c"
GAP = r"x(_?(t|hat))?|\w*gap\w*|y_?tilde"


def is_like(name: str, pattern: str) -> bool:
    return bool(re.fullmatch(pattern, name, re.IGNORECASE))
