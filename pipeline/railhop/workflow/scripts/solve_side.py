from railhop.analysis.comparison import solve_side
from railhop.workflow.job import Job


def run(job: Job) -> None:
    job.save(schedule=solve_side(job.scene(), job.study, job.wildcards.side))
