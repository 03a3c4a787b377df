"""Run two pieces of work at once. Work is always split alike, so the number of threads cannot change a result."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import partial
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
Other = TypeVar("Other")


def at_once(first: Callable[[], Result], second: Callable[[], Other]) -> tuple[Result, Other]:
    """Run `first` on this thread and `second` on another, or after it if `OMP_NUM_THREADS` is 1."""
    if _has_one_thread():
        return first(), second()
    with ThreadPoolExecutor(1) as thread:
        other = thread.submit(copy_context().run, second)
        return first(), other.result()


def both_halves(work: Callable[[int], Result]) -> tuple[Result, Result]:
    """Run `work(0)` and `work(1)` at once."""
    return at_once(partial(work, 0), partial(work, 1))


def over_halves(work: Callable[[int, int], Result], count: int, *, is_large: bool) -> tuple[Result, ...]:
    """Run `work(first, end)` on each half of so many items, or on all at once where a thread would not pay."""
    if not is_large:
        return (work(0, count),)
    return both_halves(lambda half: work(half * count // 2, (half + 1) * count // 2))


def one_ahead(work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """Yield `work` of each item, as `map` does, while another thread already works on the next."""
    if _has_one_thread() or len(items) < 2:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(1) as thread:
        coming = thread.submit(work, items[0])
        for item in items[1:]:
            current, coming = coming, thread.submit(work, item)
            yield current.result()
        yield coming.result()


def _has_one_thread() -> bool:
    return os.environ.get("OMP_NUM_THREADS") == "1"
