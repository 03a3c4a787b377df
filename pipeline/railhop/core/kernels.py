"""The decorators that compile the hot loops with numba.

A kernel allocates nothing: its wrapper hands it every array. That lets numba drop reference counting, which is slow to
compile and costs more than a lookup in the table does. Numba compiles a callee again for each literal that it is
given, so counters start as `np.int64(0)`.
"""

import inspect
import typing
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import event
from numba.extending import is_jitted

from railhop.core.caches import spare_cache_folder
from railhop.core.progress import say_compiling

_WITHOUT_ALLOCATION = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy", "forceinline": True}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function when it is first called, and keep the machine code for later runs."""
    return _compiled(function, cache=True, nogil=True, **_WITHOUT_ALLOCATION)


def summing_kernel(function: Callable[..., Any]) -> Any:
    """Compile a kernel whose sums may be added up in any order, and so several terms at a time."""
    return _compiled(function, cache=True, nogil=True, fastmath={"reassoc"}, **_WITHOUT_ALLOCATION)


def allocating_kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that makes arrays of its own, and so needs numba's reference counting."""
    return _compiled(function, cache=True, nogil=True)


def inner_kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that only other kernels call. It needs no wrapper for Python, which saves compiling one."""
    return _compiled(function, no_cpython_wrapper=True, **_WITHOUT_ALLOCATION)


def _compiled(function: Callable[..., Any], **options: Any) -> Any:
    # Numba's cache notices a change in the kernel's own file only. It names its files after the function, though.
    function.__qualname__ += f"_{_stamp(function):08x}"
    try:
        return numba.njit(**options)(function)
    except RuntimeError:  # numba can write neither beside the source nor in the user's home
        numba.config.CACHE_DIR = str(spare_cache_folder() / "numba")  # type: ignore[attr-defined]
        return numba.njit(**options)(function)


def _stamp(function: Callable[..., Any]) -> int:
    """Return a checksum of the kernel's file, and of each kernel, constant and record type that the file can name."""
    named = [(name, _described(value)) for name, value in function.__globals__.items() if not name.startswith("__")]
    return zlib.crc32(repr([pair for pair in named if pair[1]]).encode(), _checksum(function.__code__.co_filename))


def _described(value: Any) -> str:
    """Return what numba would build into machine code of a value, or "" if it would build in nothing."""
    if is_jitted(value):
        return value.py_func.__qualname__  # which ends with its own stamp
    if inspect.ismodule(value):
        return str(_checksum(value.__file__)) if value.__name__.startswith("railhop.") else ""
    if isinstance(value, np.ndarray):
        return repr((value.dtype, value.tolist()))
    if isinstance(value, tuple):
        return repr([_described(type(value)), *map(_described, value)])
    if isinstance(value, int | float | str | np.generic | np.dtype):
        return repr(value)
    if isinstance(value, type) and issubclass(value, tuple):
        return _record_layout(value)
    return "".join(map(_described, typing.get_args(value)))  # an alias, such as tuple[Label, Label]


@cache
def _record_layout(record: type) -> str:
    """Return a named tuple's fields in order, with those of the named tuples in it."""
    inner = [_described(hint) for hint in typing.get_type_hints(record).values()]
    return repr((getattr(record, "_fields", ()), getattr(record, "_field_defaults", {}), inner))


@cache
def _checksum(source: str) -> int:
    return zlib.crc32(Path(source).read_bytes())


class _CompilingNotice(event.Listener):
    """Tell the user why the first run after installing is slow."""

    def on_start(self, compiling: event.Event) -> None:
        if compiling.data["dispatcher"].py_func.__module__.startswith("railhop."):
            say_compiling()

    def on_end(self, compiling: event.Event) -> None:
        pass


event.register("numba:compile", _CompilingNotice())
