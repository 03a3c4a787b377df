"""What the benchmarks share: clocks, memory gauges and one way to print a figure."""

import contextlib
import gc
import io
import math
import multiprocessing
import resource
import subprocess
import sys
import time
import traceback
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import psutil

from railhop.core import progress
from tests.shared_data import SHARED

MEMORY_CAP_MB = 8000

progress.SILENT_S = math.inf  # bars would bury the figures


def show(what, figure, target="", met=None):
    """Print a figure, and return False only if it has a target and misses it."""
    verdict = "" if met is None else f"target {target:<12}{'met' if met else 'MISSED'}"
    print(f"{what:<54} {figure:<48} {verdict}".rstrip(), flush=True)
    return met is None or bool(met)


def run_parts(*alone, paired=()):
    """Run the parts named on the command line, or all. Each yields what `show` returned.

    The `paired` ones come last, two at a time. Only a part that holds no figure to a number of seconds may be one.
    """
    by_name = {part.__name__: part for part in (*alone, *paired)}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"No part is called {', '.join(sorted(unknown))}. Choose from {', '.join(by_name)}.")
    chosen = [by_name[name] for name in sys.argv[1:] or by_name]
    met = [met for part in chosen if part in alone for met in part()]
    for printed, verdicts in in_two_processes(_recorded, [part for part in chosen if part in paired]):
        print(printed, end="", flush=True)
        met += verdicts
    sys.exit(0 if all(met) else 1)


def _recorded(part):
    """A part that fails does not take the others' figures with it."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        try:
            verdicts = list(part())
        except Exception:
            verdicts = [False]
            traceback.print_exc(file=printed)
    return printed.getvalue(), verdicts


def in_two_processes(work, *arguments):
    """As `map`."""
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield from pool.map(work, *arguments)


def lacks_real_feeds(what):
    if not SHARED.is_dir():
        print(f"{what}: skipped, since the real feeds in ../shared are absent", flush=True)
    return not SHARED.is_dir()


def timed(work):
    """Return the CPU seconds that the work takes, and its result."""
    gc.collect()
    started = time.process_time()
    result = work()
    return time.process_time() - started, result


def cpu_s(work):
    return timed(work)[0]


def peak_mb():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def in_new_process(work, *arguments):
    """A new process starts with its parent's peak memory as its own, so measure memory before any heavy work."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


class Ending(NamedTuple):
    problem: str  # empty if the command succeeded
    wall_s: float
    cpu_s: float
    peak_mb: float  # resident, of all its processes at one moment


def watch(command, *, timeout_s, every_s=0.5, look=None, **options):
    """Run a command, and end it if it takes too long or too much memory. `look` is shown each process in turn."""
    started, cpu_before_s, most_mb, problem = time.perf_counter(), _children_cpu_s(), 0.0, ""
    with subprocess.Popen(command, **options) as process:
        root = psutil.Process(process.pid)
        while not problem and not _ends_within(process, every_s):
            family, total_mb = [root, *root.children(recursive=True)], 0.0
            for member in family:
                with contextlib.suppress(psutil.Error):  # it has just ended
                    total_mb += member.memory_info().rss / 1e6
                    if look:
                        look(member)
            most_mb = max(most_mb, total_mb)
            if total_mb > MEMORY_CAP_MB or time.perf_counter() - started > timeout_s:
                problem = f"stopped at {total_mb:.0f} MB, after {time.perf_counter() - started:.0f} s"
                for member in family:
                    with contextlib.suppress(psutil.Error):
                        member.kill()
    problem = problem or (f"exit status {process.returncode}" if process.returncode else "")
    return Ending(problem, time.perf_counter() - started, _children_cpu_s() - cpu_before_s, most_mb)


def run_module(folder, *command, timeout_s=300, **options):
    """Run `python -m ...` quietly in a folder. Return how it ended and what it printed."""
    log = folder / "benchmark.log"
    with log.open("w") as file:
        options |= {"cwd": folder, "stdout": file, "stderr": file}
        ending = watch([sys.executable, "-m", *command], timeout_s=timeout_s, **options)
    if ending.problem:
        sys.exit(f"{log.read_text()}\n{' '.join(command)}: {ending.problem}")
    return ending, log.read_text()


def _ends_within(process, seconds):
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(seconds)
    return process.returncode is not None


def _children_cpu_s():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
