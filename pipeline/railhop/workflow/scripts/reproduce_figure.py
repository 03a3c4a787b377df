from railhop.analysis.paper import reproduce_figure
from railhop.export.files import write_table
from railhop.workflow.job import Job


def run(job: Job) -> None:
    table, figure = reproduce_figure(int(job.wildcards.figure), job.settings["seeds"])
    write_table(job.output.table, table.round(6))
    figure.savefig(job.output.plot, dpi=100)
