"""How the solvers' loops are compiled, and a clock that leaves compilation out."""

import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.extending import is_jitted


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, and cache. A kernel allocates nothing: its wrapper hands it every array.

    That lets numba drop reference counting, which would cost more than a lookup in the table does.
    """
    # Numba's cache notices a change in a kernel's own file only. The name carries those of the kernels it may call.
    callees = sorted(value.py_func.__qualname__ for value in function.__globals__.values() if is_jitted(value))
    source = Path(function.__code__.co_filename).read_bytes()
    function.__qualname__ += f"_{zlib.crc32(source + ''.join(callees).encode()):08x}"
    options: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy", "forceinline": True}
    return numba.njit(cache=True, nogil=True, **options)(function)


@contextmanager
def stopwatch() -> Iterator[Callable[[], float]]:
    """Yield a function that gives the seconds so far, less those spent on compiling kernels or loading them."""
    compiling = event.TimingListener()
    started = time.perf_counter()
    with event.install_listener("numba:compiler_lock", compiling):
        yield lambda: time.perf_counter() - started - (compiling.duration if compiling.done else 0.0)
