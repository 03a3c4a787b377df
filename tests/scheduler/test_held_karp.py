import pytest

from tests.scheduler.reference import assert_flyable, options, paper_order, plain_held_karp
from tests.scheduler.tables import random_case


def test_held_karp_follows_a_plain_algorithm_1_also_when_the_horizon_is_short():
    for seed in range(150):
        case = random_case(seed, customers=6, rows=10)

        def step(customer, state, case=case):
            return min(options(case, 0, customer, *state), key=paper_order, default=None)

        plan = case.solve("held_karp", bound=False)
        assert_flyable(case, plan)
        expected = plain_held_karp(6, (0.0, case.battery.capacity_wh), step)
        assert (plan.served, plan.makespan_s) == pytest.approx(expected), seed
