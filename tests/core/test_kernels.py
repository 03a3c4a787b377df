import subprocess
import sys

from railhop.core.progress import COMPILING

KERNELS = """
import numpy as np
from railhop.core.kernels import allocating_kernel, inner_kernel

@inner_kernel
def twice(x):
    return 2 * x

@allocating_kernel
def repeated(x):
    return np.full(3, twice(x))
"""
CALL = """
import sys, kernels
print("numba" in sys.modules, kernels.repeated(21).tolist(), "numba.np.linalg" in sys.modules)
"""


def test_of_two_processes_one_compiles_and_says_so_and_the_other_loads_without_the_compiler(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    both = [subprocess.Popen([sys.executable, "-c", CALL], cwd=tmp_path, **pipes) for _ in range(2)]
    assert sorted(process.communicate() for process in both) == [
        ("False [42, 42, 42] False\n", ""),
        ("False [42, 42, 42] True\n", f"railhop: {COMPILING}\n"),
    ]


def test_little_work_is_done_without_numba(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS)
    program = """
import sys, kernels
from railhop.core.kernels import sparing_numba
with sparing_numba(is_little_work=True):
    print(kernels.repeated(21).tolist(), "numba" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "[42, 42, 42] False\n"
