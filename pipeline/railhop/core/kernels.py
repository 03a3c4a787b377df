"""How the hot loops are compiled.

A kernel allocates nothing: its wrapper hands it every array. That lets numba drop reference counting, which is slow to
compile and costs more than a lookup in the table does. Numba compiles a callee again for each literal that it is
given, so counters start as `np.int64(0)`.
"""

import sys
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy", "forceinline": True}
_MAKING = threading.Lock()
_INTERPRETING = ContextVar("interpreting", default=False)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, and cache."""
    return Kernel(function, nogil=True, **_OPTIONS)


def allocating_kernel(function: Callable[..., Any]) -> Any:
    """For a loop that makes arrays of its own, and so keeps numba's reference counting."""
    return Kernel(function, nogil=True)


def inner_kernel(function: Callable[..., Any]) -> Any:
    """For a kernel that only other kernels call, which spares compiling its wrapper."""
    return Kernel(function, no_cpython_wrapper=True, **_OPTIONS)


@contextmanager
def sparing_numba(*, is_little_work: bool) -> Iterator[None]:
    """Run little work as plain Python, unless numba is loaded already. Loading it takes half a second."""
    token = _INTERPRETING.set(is_little_work and "numba" not in sys.modules)
    try:
        yield
    finally:
        _INTERPRETING.reset(token)


class Kernel:
    """Stands for numba's dispatcher, so that a process that calls no kernel never imports numba."""

    py_func: Callable[..., Any]

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        # Numba's cache notices a change in a kernel's own file only, so the name carries those of its possible callees.
        callees = sorted(one.py_func.__qualname__ for one in function.__globals__.values() if isinstance(one, Kernel))
        stamp = zlib.crc32("".join(callees).encode(), _checksum(function.__code__.co_filename))
        function.__qualname__ += f"_{stamp:08x}"
        self.py_func, self._options = function, options
        self._dispatcher: Any = None

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        run = self.py_func if _INTERPRETING.get() else self._dispatcher or self._made()
        return run(*arguments, **named)

    @property
    def _numba_type_(self) -> Any:
        """What numba asks of a name that another kernel calls."""
        return self._made()._numba_type_

    def _made(self) -> Any:
        from railhop.core.compiling import dispatcher_of

        with _MAKING:
            self._dispatcher = self._dispatcher or dispatcher_of(self.py_func, self._options)
        return self._dispatcher


@cache
def _checksum(source: str) -> int:
    return zlib.crc32(Path(source).read_bytes())
