"""What the Snakefile does around the jobs. With `display.py`, it holds what leans on Snakemake's insides."""

import gc
import logging
import os
import sys
import threading
from functools import cache
from typing import Any

from railhop.core.redact import redact
from railhop.settings.config import Config
from railhop.workflow import RUNNER, VERBOSE_VARIABLE
from railhop.workflow.display import Display, is_ours
from railhop.workflow.jobs import Jobs
from railhop.workflow.locks import clear_dead_locks, sign_locks
from railhop.workflow.outcomes import close_run
from railhop.workflow.status import WATCHED_VARIABLE, Status, forget_status

LOGGER = logging.getLogger("snakemake.logging")


class Hooks:
    latest: "Hooks | None" = None  # in this process, for `railhop run`

    def __init__(self, workflow: Any, config: Config, jobs: Jobs) -> None:
        self.workflow, self.config, self.jobs = workflow, config, jobs
        self.display: Display | None = None
        self.has_run = False
        Hooks.latest = self
        LOGGER.addFilter(_clean)
        _spare_importing_pandas()
        # As a module, railhop leaves the folder's locks and the terminal to the workflow that uses it.
        if workflow.is_main_process and workflow.modifier.is_main_snakefile() and not workflow.output_settings.dryrun:
            clear_dead_locks()
            if not _wants_snakemakes_output(workflow):
                self.display = Display(jobs)
                for handler in LOGGER.handlers:
                    if handler.name == "DefaultStreamHandler":
                        handler.filters.insert(0, self.display)

    @property
    def has_cores_to_share(self) -> bool:
        """Whether jobs run side by side on this machine."""
        given = self.workflow.resource_settings
        return given.nodes is None and (given.cores or 1) > 1

    def start(self) -> None:
        self.has_run = True
        sign_locks(
            getattr(self.workflow.persistence, "_lockfile", {}).values()
        )  # Snakemake has no public name for them
        if self.display:
            os.environ[WATCHED_VARIABLE] = "1"
            self.display.start(self.workflow.dag.needrun_jobs())

    def end(self, *, succeeded: bool) -> None:
        """A hook and no rule, because a rule that needs every study would never run once one had failed."""
        if self.display:
            self.display.stop()
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):  # the scheduler's, for which the process would wait a second
                thread.cancel()
        gc.freeze()  # or it would search all its objects for cycles as it exits
        failed = sorted(
            filter(is_ours, self.workflow.scheduler.failed), key=lambda job: job.log[0]
        )  # after all retries
        unplanned = {
            job.wildcards.study for job in self.workflow.dag.needrun_jobs() if job.rule.name.endswith("publish_results")
        }
        close_run(
            self.config,
            failures=[(self.jobs.studies_of(job.wildcards), self._explain(job)) for job in failed],
            unplanned=set() if succeeded else unplanned,
            succeeded=succeeded,
            lines_so_far=self.display.line_count if self.display else None,
        )

    def _explain(self, job: Any) -> str:
        failure = Status.read(job.log[0]).failure
        forget_status(job.log[0])
        place = "".join(f"studies.{name}: " for name in self.jobs.studies_of(job.wildcards)[:1])
        return failure or (
            f"{place}{job.rule.name} was interrupted, or killed for want of memory or time. The same command carries"
            f" on. Its log is {job.log[0]}."
        )


@cache
def _spare_importing_pandas() -> None:
    """Snakemake imports it to see whether a parameter is a DataFrame. Until something else has, none can be."""
    from snakemake import persistence

    stored: Any = getattr(persistence, "PersistenceBase", None)
    if with_pandas := getattr(stored, "_serialize_param_pandas", None):
        stored._serialize_param_pandas = lambda self, value: (
            with_pandas(self, value) if "pandas" in sys.modules else self._serialize_param_builtin(value)
        )


def _wants_snakemakes_output(workflow: Any) -> bool:
    """Whoever gives one of Snakemake's options for output gets what that option does."""
    given = workflow.output_settings
    options = (given.verbose, given.printshellcmds, given.debug_dag, given.quiet, given.show_failed_logs)
    return any((*options, given.log_handler_settings, os.environ.get(VERBOSE_VARIABLE)))


def _clean(record: logging.LogRecord) -> bool:
    """Redact what Snakemake prints and logs. And a failed job has said why, which its command would only bury."""
    for name in ("msg", "cmd", "reason"):
        if isinstance(text := getattr(record, name, None), str) and RUNNER not in text:  # a job's command is concealed
            setattr(record, name, redact(text))
    if record.levelno < logging.ERROR:
        return True
    if RUNNER in str(getattr(record, "shellcmd", "")):
        record.shellcmd = None
    return not (RUNNER in str(record.msg) and "CalledProcessError" in str(record.msg))
