from railhop.check.verdict import require_flyable
from railhop.workflow.job import Job


def run(job: Job) -> None:
    require_flyable(job.input.export)
    job.output.verdict.write_text("The schedule can be flown.\n")
