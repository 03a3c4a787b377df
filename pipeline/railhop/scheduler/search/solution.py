"""A plan as the local search holds it, and the edits that change it.

A drone's rotation is its visits in order, and takes one stretch of `visits`. The slot before it holds the drone's
starting state, so the state before any visit is in the previous slot. After the rotations comes one spare visit for
each customer, from which the unserved are inserted.
"""

from typing import NamedTuple

import numpy as np

from railhop.core.kernels import inner_kernel
from railhop.core.table import Ints
from railhop.scheduler.lookup import next_sortie, sortie_cost
from railhop.scheduler.objectives import costs
from railhop.scheduler.problem import SORTIE, Problem, Records, least_work_s
from railhop.scheduler.seats import has_seats, take_seats

VISIT = np.dtype(
    [
        ("job", np.int32),
        ("drone", np.int32),
        ("row", np.int64),
        ("charge_weight", np.float64),  # how this visit chooses among its sorties: see next_sortie
        ("cost_weight", np.float64),  # the same; 0 while the makespan is the aim
        ("departure_s", np.float64),
        ("return_s", np.float64),
        ("full_s", np.float64),
        ("work_s", np.float64),  # the drone's time away and charging, up to and with this visit
        ("cost", np.float64),  # of the drone's sorties, up to and with this visit
    ],
    align=True,
)
ROTATION = np.dtype([("depot", np.int64), ("start", np.int64), ("end", np.int64), ("unsaved", np.int64)])
# Jobs are the customers in order of their least work, so that neighbours can take each other's place.
JOB = np.dtype([("customer", np.int64), ("least_work_s", np.float64), ("slot", np.int64), ("queued", np.int64)])
# A drone's new rotation: its visits before slot `cut`, then pieces. The draft holds the pieces timed so far.
EDIT = np.dtype([(name, np.int64) for name in ("drone", "cut", "pieces", "next_piece", "drafted", "undrafted")])
PIECE = np.dtype([("start", np.int64), ("end", np.int64), ("charge_weight", np.float64)])
MOST_EDITS = 3
MOST_PIECES = 16
SAME_CHARGE_WEIGHT = -1.0
USUAL_CHARGE_WEIGHT = 0.7


class Solution(NamedTuple):
    """The plan that the search changes in place, and the scratch arrays in which it drafts a move."""

    visits: Records
    rotations: Records
    jobs: Records
    unserved: Ints  # jobs; the last entry is their count
    edits: Records
    pieces: Records  # [edit, piece]
    drafts: Records  # [edit, place]: place 0 is the last visit kept


def make_solution(problem: Problem, fleet: Records, customers: Ints, sorties: Records, cost_weight: float) -> Solution:
    """Lay a plan's sorties out as rotations of visits, with room for each rotation to grow."""
    work_s = least_work_s(problem, customers)
    order = np.argsort(work_s, kind="stable")
    jobs = np.zeros(len(customers), JOB)
    jobs["customer"], jobs["least_work_s"] = customers[order], work_s[order]
    sorties = sorties[np.argsort(sorties["drone"], kind="stable")]
    lengths = np.bincount(sorties["drone"], minlength=len(fleet))
    room = min(len(jobs), 2 * (int(lengths.max()) + len(jobs) // len(fleet)) + 16) + 1
    rotations = np.zeros(len(fleet), ROTATION)
    rotations["depot"], rotations["start"] = fleet["depot"], room * np.arange(len(fleet)) + 1
    rotations["end"], rotations["unsaved"] = rotations["start"] + lengths, 1

    visits = np.zeros(room * len(fleet) + len(jobs), VISIT)
    visits["charge_weight"], visits["cost_weight"] = USUAL_CHARGE_WEIGHT, cost_weight
    starts, spares = visits[: room * len(fleet) : room], visits[room * len(fleet) :]
    starts["return_s"], starts["full_s"], starts["drone"] = fleet["home_s"], fleet["full_s"], np.arange(len(fleet))
    spares["job"], spares["drone"] = np.arange(len(jobs)), -1
    first_sortie = (np.cumsum(lengths) - lengths)[sorties["drone"]]
    slots = rotations["start"][sorties["drone"]] + np.arange(len(sorties)) - first_sortie
    for field in ("drone", "row", "departure_s", "return_s", "full_s"):
        visits[field][slots] = sorties[field]
    by_customer = np.argsort(jobs["customer"])
    visits["job"][slots] = by_customer[np.searchsorted(jobs["customer"], sorties["customer"], sorter=by_customer)]
    sortie_work_s = sorties["full_s"] - np.maximum(visits["full_s"][slots - 1], sorties["departure_s"])
    for field, each in ("work_s", sortie_work_s), ("cost", costs(problem, fleet, sorties)):
        total = np.cumsum(each)
        visits[field][slots] = total - (total - each)[first_sortie]

    jobs["slot"] = room * len(fleet) + np.arange(len(jobs))
    jobs["slot"][visits["job"][slots]] = slots
    left_out = np.flatnonzero(visits["drone"][jobs["slot"]] < 0)
    jobs["queued"][left_out] = np.arange(len(left_out))
    unserved = np.zeros(len(jobs) + 1, np.int64)
    unserved[: len(left_out)], unserved[-1] = left_out, len(left_out)
    scratch = (
        np.zeros(MOST_EDITS, EDIT),
        np.zeros((MOST_EDITS, MOST_PIECES), PIECE),
        np.zeros((MOST_EDITS, room), VISIT),
    )
    return Solution(visits, rotations, jobs, unserved, *scratch)


def sorties_of(visits: Records, rotations: Records, jobs: Records) -> Records:
    """Return the plan that the rotations hold, as sorties."""
    lengths = rotations["end"] - rotations["start"]
    flown = visits[np.arange(lengths.sum()) + np.repeat(rotations["end"] - np.cumsum(lengths), lengths)]
    sorties = np.zeros(len(flown), SORTIE)
    sorties["customer"] = jobs["customer"][flown["job"]]
    for field in ("drone", "row", "departure_s", "return_s", "full_s"):
        sorties[field] = flown[field]
    return sorties


@inner_kernel
def _take_seats_of(problem: Problem, visits: Records, start: int, end: int, count: int) -> None:
    for slot in range(start, end if len(problem.seats.of_row) else start):
        take_seats(problem, visits[slot].row, visits[slot].return_s, count)


@inner_kernel
def begin_edit(problem: Problem, solution: Solution, number: int, drone: int, cut: int) -> None:
    """Start a draft that keeps a drone's visits before the slot `cut`. The others give up their seats meanwhile."""
    _take_seats_of(problem, solution.visits, cut, solution.rotations[drone].end, np.int64(-1))
    edit = solution.edits[number]
    edit.drone, edit.cut = drone, cut
    edit.pieces = edit.next_piece = edit.drafted = edit.undrafted = 0
    solution.drafts[number, 0] = solution.visits[cut - 1]


@inner_kernel
def add_piece(solution: Solution, number: int, start: int, end: int, charge_weight: float) -> None:
    """Append the visits from slot `start` to `end` to a draft."""
    piece = solution.pieces[number, solution.edits[number].pieces]
    piece.start, piece.end, piece.charge_weight = start, end, charge_weight
    solution.edits[number].pieces += 1
    solution.edits[number].undrafted += end - start


@inner_kernel
def lookup_weight(problem: Problem, cost_weight: float, later_visits: int) -> float:
    """Return the weight that a visit gives to its own cost when it chooses a sortie.

    Its return delays every later delivery, so the more visits follow, the less its own wait counts.
    """
    return cost_weight if problem.cost_is_energy else cost_weight / (later_visits + problem.unseen_visits + 1e-4)


@inner_kernel
def time_draft(problem: Problem, solution: Solution, number: int, tail_visits: int, new_cost_weight: float) -> None:
    """Choose the sorties of a draft's visits in order. A visit that finds no sortie is dropped.

    Of the last piece, only `tail_visits` more are timed. Visits that get a new charge weight also get
    `new_cost_weight`.
    """
    edit = solution.edits[number]
    rotation = solution.rotations[edit.drone]
    room = solution.drafts.shape[1] - 1 - (edit.cut - rotation.start)
    while True:
        piece = solution.pieces[number, edit.next_piece]
        in_tail = edit.next_piece == edit.pieces - 1
        if in_tail and (piece.start == piece.end or tail_visits == 0):
            return
        if piece.start == piece.end:
            edit.next_piece += 1
            continue
        slot = piece.start
        piece.start += 1
        edit.undrafted -= 1
        tail_visits -= in_tail
        if edit.drafted == room:
            continue
        source, source_before = solution.visits[slot], solution.visits[slot - 1]
        before, visit = solution.drafts[number, edit.drafted], solution.drafts[number, edit.drafted + 1]
        solution.drafts[number, edit.drafted + 1] = source
        if piece.charge_weight != SAME_CHARGE_WEIGHT:
            visit.charge_weight, visit.cost_weight = piece.charge_weight, new_cost_weight
        unchanged = (
            before.return_s == source_before.return_s
            and before.full_s == source_before.full_s
            and visit.charge_weight == source.charge_weight
            and visit.cost_weight == source.cost_weight
            and source.drone >= 0
            and solution.rotations[source.drone].depot == rotation.depot
            and has_seats(problem, source.row, source.return_s)
        )
        # A drone's last sortie gains nothing from saving energy.
        is_last = piece.start == piece.end and (
            in_tail
            or (
                edit.next_piece == edit.pieces - 2
                and solution.pieces[number, edit.pieces - 1].start == solution.pieces[number, edit.pieces - 1].end
            )
        )
        customer = solution.jobs[visit.job].customer
        if is_last or not unchanged:
            charge_weight = 0.0 if is_last and not problem.unseen_visits else visit.charge_weight
            cost_weight = lookup_weight(problem, visit.cost_weight, edit.undrafted)
            visit.row, visit.departure_s, visit.return_s, visit.full_s = next_sortie(
                problem, rotation.depot, customer, before.return_s, before.full_s, charge_weight, cost_weight
            )
        if visit.return_s < np.inf:
            visit.work_s = before.work_s + visit.full_s - max(before.full_s, visit.departure_s)
            if visit.cost_weight:
                cell = problem.cells[rotation.depot, customer]
                visit.cost = before.cost + sortie_cost(problem, cell, visit.row, visit.departure_s)
            take_seats(problem, visit.row, visit.return_s, np.int64(1))
            edit.drafted += 1


@inner_kernel
def discard(problem: Problem, solution: Solution, edit_count: int) -> None:
    """Give the drafts' seats back to the visits that they would have replaced."""
    for number in range(edit_count):
        edit = solution.edits[number]
        _take_seats_of(problem, solution.drafts[number], np.int64(1), edit.drafted + 1, np.int64(-1))
        _take_seats_of(problem, solution.visits, edit.cut, solution.rotations[edit.drone].end, np.int64(1))


@inner_kernel
def commit(solution: Solution, edit_count: int) -> None:
    """Put the drafts in place of the visits that they replace."""
    spares = len(solution.visits) - len(solution.jobs)
    waiting = solution.unserved[-1]
    for number in range(edit_count):
        edit = solution.edits[number]
        for slot in range(edit.cut, solution.rotations[edit.drone].end):
            job = solution.visits[slot].job
            solution.jobs[job].slot, solution.jobs[job].queued, solution.unserved[waiting] = spares + job, waiting, job
            waiting += 1
    for number in range(edit_count):
        edit = solution.edits[number]
        for place in range(edit.drafted):
            slot = edit.cut + place
            solution.visits[slot] = solution.drafts[number, place + 1]
            solution.visits[slot].drone = edit.drone
            placed = solution.jobs[solution.visits[slot].job]
            waiting -= 1
            moved = solution.unserved[waiting]
            solution.unserved[placed.queued], solution.jobs[moved].queued, placed.slot = moved, placed.queued, slot
        solution.rotations[edit.drone].end, solution.rotations[edit.drone].unsaved = edit.cut + edit.drafted, 1
    solution.unserved[-1] = waiting
