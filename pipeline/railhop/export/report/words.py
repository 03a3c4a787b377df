"""Numbers, times and lists as a reader would say them."""

import datetime as dt
from collections.abc import Iterable


def number(value: float) -> str:
    """Whole from 100 up, and otherwise to three significant digits."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 4):.3g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(share: float) -> str:
    """Never rounds some to none, or most to all."""
    if 0 < share < 0.01:
        return "<1%"
    return ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def duration(seconds: float) -> str:
    if round(seconds) < 60:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    days, hours = divmod(round(seconds / 3600), 24) if hours >= 48 else (0, hours)
    parts = [(days, "d"), (hours, "h"), (0 if days else minutes, "min")]
    return " ".join(f"{amount} {unit}" for amount, unit in parts if amount)


def distance(metres: float) -> str:
    return f"{metres:.0f} m" if round(metres) < 1000 else f"{number(round(metres / 1000, 1))} km"


def moment(clock_time: str, beside: str | None = None) -> str:
    """A result's clock time, without its date if that is the date of `beside`."""
    time = dt.datetime.fromisoformat(clock_time)
    if beside and beside[:10] == clock_time[:10]:
        return f"{time:%H:%M}"
    return f"{time:%H:%M} on {time:%A} {time.day} {time:%B %Y}"


def listed(items: Iterable[str], most: int = 12) -> str:
    names = list(items)
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
