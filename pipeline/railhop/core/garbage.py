"""Pause the search for reference cycles, which slows work that makes millions of small objects."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

NEW_OBJECTS_PER_SEARCH = 20_000


@contextmanager
def without_cycle_collection() -> Iterator[None]:
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def with_rare_cycle_collection() -> Iterator[None]:
    """Search for cycles seldom. Each full search goes through the million objects of the imported libraries."""
    thresholds = gc.get_threshold()
    gc.set_threshold(thresholds[0] and max(thresholds[0], NEW_OBJECTS_PER_SEARCH))
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
