"""Run every benchmark: `make bench`, or `python -m tests.benchmarks [NAME ...]`."""

import os
import platform
import re
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

import psutil

from railhop import __version__
from tests.benchmarks.measuring import run_module, watch
from tests.shared_data import ROOT

SECTIONS = ["release", "gaps", "network", "room", "sky", "solvers", "scaling", "ingest", "router", "overhead"]
SECTIONS += ["objectives", "lateness", "sizing", "vans"]  # whose figures are on pages of their own
TIMEOUT_S = 3000


def processor():
    if sys.platform == "darwin":
        return subprocess.check_output(["sysctl", "-n", "machdep.cpu.brand_string"], text=True).strip()
    described = Path("/proc/cpuinfo")
    named = described.exists() and re.search(r"^model name\s*: (.+)", described.read_text(), re.MULTILINE)
    return named[1] if named else platform.machine()


def show_hardware():
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    print(f"{processor()}, {cores} cores, {psutil.virtual_memory().total / 1e9:.0f} GB, load {os.getloadavg()[0]:.1f}")
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", "pandas", "snakemake"))
    print(f"{platform.system()}, Python {platform.python_version()}, railhop {__version__}, {libraries}", flush=True)


def warm_numba():
    """The network example uses both models and the search. The ring uses the exact solver."""
    with tempfile.TemporaryDirectory() as name:
        run_module(Path(name), "railhop", "init", "examples")
        summaries = [f"results/{study}/summary.json" for study in ("ring", "network")]
        run_module(Path(name, "examples"), "snakemake", *summaries)


def main(names):
    if unknown := set(names) - set(SECTIONS):
        return f"No benchmark is called {', '.join(sorted(unknown))}. Choose from {', '.join(SECTIONS)}."
    show_hardware()
    warm_numba()
    failed = []
    for name in names:
        print(f"\n== {name}", flush=True)
        ending = watch([sys.executable, "-m", f"tests.benchmarks.{name}"], timeout_s=TIMEOUT_S, cwd=ROOT)
        print(f"({ending.wall_s:.0f} s)", flush=True)
        if ending.problem:
            failed.append(f"{name} ({ending.problem})")
    return f"\nMissed a target or failed: {', '.join(failed)}" if failed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or SECTIONS))
