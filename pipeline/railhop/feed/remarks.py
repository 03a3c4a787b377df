"""Word what was found in a feed: how many, and a few examples."""

from collections.abc import Collection, Iterable

import pandas as pd

EXAMPLES_SHOWN = 3

# The headings of the feed report, in the order that their warnings are given.
SERIOUSNESS = ("left out", "guessed", "repaired")
Remark = tuple[str, str]  # a heading and a sentence


def serious_first(warned: Iterable[Remark]) -> list[str]:
    """Return the remarks' sentences: first what was left out, then the guesses, then the repairs."""
    return [sentence for _, sentence in sorted(warned, key=lambda remark: SERIOUSNESS.index(remark[0]))]


def counted(what: str, names: Collection[str]) -> str:
    """Return a sentence that says what was found, how many, and the first few names."""
    return f"{what}: {len(names):,} ({some_of(names)})."


def stop_labels(stops: pd.DataFrame) -> pd.Series:
    """Return each stop's name with its id, by which the user can find it in stops.txt."""
    names, ids = stops["stop_name"], stops["stop_id"]
    return ids.where((names == "") | (names == ids), names + " [" + ids + "]")


def some_of(names: Iterable[str], shown: int = EXAMPLES_SHOWN) -> str:
    """Return the first few distinct names as text, and how many more there are."""
    distinct = list(dict.fromkeys(names))
    rest = f" and {len(distinct) - shown:,} more" if len(distinct) > shown else ""
    return ", ".join(name or "blank" for name in distinct[:shown]) + rest
