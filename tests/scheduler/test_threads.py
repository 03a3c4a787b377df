import threading

import pytest

from railhop.scheduler import TripTable, indexing, solve
from railhop.scheduler.threads import one_ahead
from tests.scheduler.tables import PAPER_BATTERY


@pytest.mark.parametrize("threads", ["1", "2"])
@pytest.mark.parametrize("count", [0, 1, 5])
def test_results_come_in_order_and_one_thread_means_one(monkeypatch, threads, count):
    monkeypatch.setenv("OMP_NUM_THREADS", threads)
    found = list(one_ahead(lambda item: (item * item, threading.current_thread()), range(count)))
    assert [square for square, _ in found] == [0, 1, 4, 9, 16][:count]
    assert any(thread is not threading.current_thread() for _, thread in found) == (threads == "2" and count > 1)


def test_a_fault_on_the_other_thread_reaches_the_caller_at_its_item(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    results = one_ahead(lambda item: 1 / item, [2, 0, 1])
    assert next(results) == 0.5
    with pytest.raises(ZeroDivisionError):
        next(results)


@pytest.mark.parametrize("count", [1, 2, 5])
def test_a_table_that_is_indexed_in_halves_has_every_customer_indexed_and_checked(monkeypatch, count):
    monkeypatch.setattr(indexing, "ROWS_FOR_THREADS", 0)
    sorties = [[(100 * turn, 100 * turn + 50, 1), (1000, 1050, 1)] for turn in range(count)]
    table = TripTable.from_lists([None] * count, sorties)
    assert solve(table, PAPER_BATTERY, solver="greedy").return_s.tolist() == [50, 150, 250, 350, 450][:count]
    table.return_s[-1] = 0
    with pytest.raises(ValueError, match="none may return before it leaves"):
        solve(table, PAPER_BATTERY, solver="greedy")
