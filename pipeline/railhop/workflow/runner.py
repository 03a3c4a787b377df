"""Run one rule's script, with plain messages, and with outputs that appear whole or not at all.

Snakemake's `script:` does neither, and would import Snakemake again in every job.
"""

import gc
import importlib
import json
import os
import shutil
import sys
import traceback
import warnings
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TextIO

from railhop.core.errors import InputError, SettingError
from railhop.core.postponing import postpone_imports
from railhop.core.progress import line_printer, send_progress_to
from railhop.core.redact import redact
from railhop.workflow.job import Job
from railhop.workflow.status import WATCHED_VARIABLE, Status, forget_status, label_of
from railhop.workflow.urls import reveal


def run_job(script: str, described: dict[str, Any], settings: dict[str, Any], log: Path, log_file: TextIO) -> Status:
    outputs = {name: Path(path) for name, path in described["output"].items()}
    first = next(iter(outputs.values()))
    staging = first.parent.parent / f".{first.parent.name}.{first.name}.partial"
    job = Job(
        input=SimpleNamespace(**{name: _paths(paths) for name, paths in described["input"].items()}),
        output=SimpleNamespace(**{name: staging / path.name for name, path in outputs.items()}),
        wildcards=SimpleNamespace(**described["wildcards"]),
        settings=reveal(settings),
        threads=described["threads"],
    )
    try:
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir(parents=True)
        module = importlib.import_module(f"railhop.workflow.scripts.{script}")
        gc.freeze()
        gc.set_threshold(20_000)  # more libraries are imported on the way
        gc.enable()
        module.run(job)
        _move_into_place(staging, list(outputs.values()))
        return Status(notes=list(map(redact, job.notes)))
    except Exception as error:
        log_file.write(redact(traceback.format_exc()))
        message = _explain(error, script, described["studies"], log).replace(str(staging), str(first.parent))
        return Status(failure=redact(message))
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _paths(given: str | list[str]) -> Path | list[Path]:
    return Path(given) if isinstance(given, str) else [Path(path) for path in given]


def _move_into_place(staging: Path, outputs: list[Path]) -> None:
    """Several files arrive in one step where their folder is empty, and otherwise in the rule's order."""
    folder = outputs[0].parent
    folder.mkdir(parents=True, exist_ok=True)
    if len(outputs) > 1 and not folder.is_symlink():
        try:
            staging.replace(folder)
            return
        except OSError:
            pass
    for output in outputs:
        if output.is_dir():
            shutil.rmtree(output)
        shutil.move(staging / output.name, output)


def _explain(error: Exception, script: str, studies: list[str], log: Path) -> str:
    place = f"studies.{studies[0]}" if studies else script
    if isinstance(error, SettingError):
        return f"{place}.{error}"
    if isinstance(error, InputError):
        return str(error) if str(error).startswith(place) else f"{place}: {error}"
    if isinstance(error, MemoryError):
        return f"{place}: {script} ran out of memory. Use fewer customers or `routes`, or a shorter `horizon_days`."
    if isinstance(error, OSError) and error.strerror:
        return f"{place}: {error.filename or script}: {error.strerror}. Check the disk's space and your permissions."
    return f"{place}: {script} failed ({type(error).__name__}: {error}). This is a fault in railhop; see {log}."


def main(script: str, log: Path) -> int:
    described, settings = json.load(sys.stdin)
    label, is_watched = label_of(described["studies"]), WATCHED_VARIABLE in os.environ
    forget_status(log)  # of an earlier attempt

    def write_progress(state: str) -> None:
        with suppress(OSError):
            Status(progress=state).write(log)

    send_progress_to(write_progress if is_watched else line_printer(label))
    with log.open("w", buffering=1, encoding="utf-8", errors="backslashreplace") as log_file:
        warnings.showwarning = lambda message, *_: print(redact(str(message)), file=log_file)
        if is_watched:  # whatever a library prints
            os.dup2(log_file.fileno(), sys.stdout.fileno())
            os.dup2(log_file.fileno(), sys.stderr.fileno())
        status = run_job(script, described, settings, log, log_file)
    for line in [status.failure] if status.failure else [f"{label}: {note}" for note in status.notes]:
        print(line, file=sys.stderr)
    if status.failure or (status.notes and is_watched):
        status.write(log)
    return 1 if status.failure else 0


if __name__ == "__main__":
    gc.disable()  # imports make many objects and no garbage
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # to find any, it reads every installed package's metadata
    postpone_imports("folium", "folium.plugins", "requests")  # gtfs-kit's maps and downloads
    try:
        exit_code = main(sys.argv[1], Path(sys.argv[2]))
    except KeyboardInterrupt:
        exit_code = 130
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(exit_code)  # taking the heavy libraries apart would outlast many a job
