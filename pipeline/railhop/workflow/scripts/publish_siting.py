import shutil

from railhop.workflow.job import Job


def run(job: Job) -> None:
    for name, output in vars(job.output).items():
        shutil.copyfile(getattr(job.input, name), output)
