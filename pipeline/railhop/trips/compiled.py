"""How the search's loops are compiled. They allocate nothing: that takes long to compile, and costs reference counts.

Numba compiles a callee again for each literal that it is given, so counters start as `np.int64(0)`.
"""

from typing import Any

from numba import njit

_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}
_INNER_OPTIONS: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}

kernel: Any = njit(cache=True, nogil=True, **_OPTIONS)
inner_kernel: Any = njit(**_INNER_OPTIONS)  # only kernels may call it
