import numpy as np

from railhop.core.table import Battery, TripTable
from railhop.scheduler import solve
from railhop.scheduler.exact.subsets import FEW
from railhop.workflow.job import Job

CUSTOMERS, SORTIES, ITERATIONS = FEW + 1, 40, 20  # so few iterations prove nothing, and every stage has its turn


def run(job: Job) -> None:
    random = np.random.default_rng(1)
    departure_s = np.sort(random.uniform(0, 80_000, (CUSTOMERS, SORTIES)))
    away_s, energy_wh = random.uniform(600, 3000, departure_s.shape), random.uniform(100, 600, departure_s.shape)
    sorties = np.stack([departure_s, departure_s + away_s, energy_wh, departure_s + away_s / 2], axis=-1)
    table = TripTable.from_lists([None] * CUSTOMERS, sorties.tolist())
    for request in job.settings["requests"]:
        solve(table, Battery(640, 0, 1000), horizon_s=86_400, iterations=ITERATIONS, **request)
    job.output.done.touch()
