"""A probability in words, for the library's sentences and the report's."""


def percent(probability: float) -> str:
    """It is a share of the draws, which cannot show that something is impossible or certain."""
    if not 0.01 <= probability <= 0.99:
        return "under 1%" if probability < 0.5 else "over 99%"
    return f"{probability:.0%}"
