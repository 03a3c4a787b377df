"""A worker process. It makes one call after another, and turns their errors into plain messages.

It reads each `WorkerCall` from its standard input, and answers with one byte once the call's `Status` is written.
"""

import gc
import os
import pickle
import sys
import traceback
import warnings
from contextlib import suppress
from types import ModuleType

from railhop.core.errors import InputError, SettingError
from railhop.core.garbage import NEW_OBJECTS_PER_SEARCH
from railhop.core.progress import send_progress_to
from railhop.core.redact import redact
from railhop.workflow.pool import WorkerCall
from railhop.workflow.status import Status


def serve() -> None:
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb", buffering=0)
    gc.disable()  # imports make many objects and no garbage
    from railhop.workflow import work

    gc.freeze()
    gc.set_threshold(NEW_OBJECTS_PER_SEARCH)
    gc.enable()
    warnings.showwarning = lambda message, *_: print(redact(str(message)), file=sys.stderr)
    with suppress(EOFError, BrokenPipeError):  # the run has ended
        while True:
            call = pickle.load(sys.stdin.buffer)
            _logged(call, work).write(call.log)
            answers.write(b".")


def _logged(call: WorkerCall, work: ModuleType) -> Status:
    """Make a call, with all that it or a library prints in its log."""

    def write_progress(state: str) -> None:
        with suppress(OSError):
            Status(progress=state).write(call.log)

    send_progress_to(write_progress)
    try:
        with call.log.open("wb") as log:
            os.dup2(log.fileno(), sys.stdout.fileno())
            os.dup2(log.fileno(), sys.stderr.fileno())
        return Status(notes=list(map(redact, getattr(work, call.function)(*call.arguments))))
    except Exception as error:
        with suppress(OSError):
            print(redact(traceback.format_exc()), file=sys.stderr)
        return Status(failure=explain(error, call.rule, call.studies, str(call.log)))
    finally:
        with suppress(OSError):
            sys.stdout.flush()


def explain(error: Exception, rule: str, studies: list[str], log: str) -> str:
    """Return a job's error as one plain message that names its study."""
    place = f"studies.{studies[0]}" if studies else rule
    if isinstance(error, SettingError):
        message = f"{place}.{error}"
    elif isinstance(error, InputError):
        message = str(error) if str(error).startswith(place) else f"{place}: {error}"
    elif isinstance(error, ChildProcessError):
        message = f"{place}: {error}. The same command carries on. Its log is {log}."
    elif isinstance(error, MemoryError):
        message = f"{place}: {rule} ran out of memory. Use fewer customers or `routes`, or a shorter `horizon_days`."
    elif isinstance(error, OSError) and error.strerror:
        message = f"{place}: {error.filename or rule}: {error.strerror}. Check the disk's space and your permissions."
    else:
        message = f"{place}: {rule} failed ({type(error).__name__}: {error}). This is a fault in railhop; see {log}."
    return redact(message)


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        serve()
