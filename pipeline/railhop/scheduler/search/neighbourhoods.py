"""The moves of the local search: relocate, swap, tail exchange, insertion, and ruin and recreate.

Each writes edits into the solution and returns how many, or 0 if it found nothing to try.
"""

import numpy as np

from railhop.core.kernels import inner_kernel
from railhop.core.table import Ints
from railhop.scheduler.lookup import next_sortie
from railhop.scheduler.problem import Problem
from railhop.scheduler.search.effort import Style
from railhop.scheduler.search.random_state import RandomState, below, uniform
from railhop.scheduler.search.solution import (
    MOST_EDITS,
    SAME_CHARGE_WEIGHT,
    USUAL_CHARGE_WEIGHT,
    Solution,
    add_piece,
    begin_edit,
    lookup_weight,
)

MOST_RUINED = 12
NEARLY_READY_S = 600.0


@inner_kernel
def propose(
    problem: Problem, solution: Solution, rng: RandomState, ruined: Ints, cost_weight: float, style: Style
) -> int:
    """Pick a visit, and a move to try on it."""
    drone = below(rng, len(solution.rotations))
    if not cost_weight and uniform(rng) < 0.1:
        drone = _latest_drone(solution, drone)
    rotation = solution.rotations[drone]
    slot = rotation.start + below(rng, rotation.end - rotation.start + 1)
    if not cost_weight and uniform(rng) < 0.3:  # the makespan is decided at the ends
        slot = max(rotation.start, rotation.end - below(rng, 4))
    if uniform(rng) < style.ruin:
        return _ruin_and_recreate(problem, solution, rng, drone, slot, ruined, cost_weight)
    if solution.unserved[-1] and uniform(rng) < 0.2:
        spare = _cheap_unserved_slot(solution, rng)
        cell = problem.cells[rotation.depot, solution.jobs[solution.visits[spare].job].customer]
        is_too_soon = solution.visits[min(slot, rotation.end - 1)].full_s < cell.waits_from_s
        if is_too_soon or cell.due_s < solution.visits[slot - 1].full_s:
            until_s = cell.due_s if cell.due_s < np.inf else solution.visits[rotation.end - 1].full_s
            slot = _slot_at(solution, drone, cell.waits_from_s + uniform(rng) * (until_s - cell.waits_from_s))
        return _insert_unserved(problem, solution, rng, drone, slot, spare, below(rng, 2))
    if slot < rotation.end and uniform(rng) < style.weights:
        return _change_weights(problem, solution, rng, drone, slot)

    count = other_count = 1
    if slot < rotation.end and uniform(rng) < 0.45:
        other = _similar_slot(problem, solution, rng, slot, 2 * style.draws - 1)
        other_drone = np.int64(solution.visits[other].drone)
        if other_drone < 0:
            return _insert_unserved(problem, solution, rng, drone, slot, other, 1)
    else:
        other_drone = below(rng, len(solution.rotations)) if uniform(rng) < style.other_drone else drone
        other_rotation = solution.rotations[other_drone]
        other = other_rotation.start + below(rng, other_rotation.end - other_rotation.start + 1)
        count, other_count = _short_length(rng), _short_length(rng)
        if other_drone == drone:
            if uniform(rng) < 0.7:
                other = min(slot + count + below(rng, 4), rotation.end)
        elif uniform(rng) < style.in_step:
            other_drone, other = _slot_in_step(solution, rng, drone, slot, other_drone, style.draws)
            if uniform(rng) < 0.25:
                count = other_count = len(solution.jobs)
        elif style.draws > 1 and slot < rotation.end and uniform(rng) < 0.9:  # to a time at which the parcel is waiting
            from_s = _waits_from_s(problem, solution, slot)
            other = _slot_at(solution, other_drone, from_s + uniform(rng) * (solution.visits[slot].full_s - from_s))
    return _exchange(problem, solution, rng, drone, slot, count, other_drone, other, other_count)


@inner_kernel
def _waits_from_s(problem: Problem, solution: Solution, slot: int) -> float:
    return problem.cells[0, solution.jobs[solution.visits[slot].job].customer].waits_from_s


@inner_kernel
def _slot_in_step(
    solution: Solution, rng: RandomState, drone: int, slot: int, other_drone: int, draws: int
) -> tuple[int, int]:
    """Return another drone, and the slot that it begins in nearly the same state. `other_drone` is the first draw."""
    full_s = solution.visits[slot - 1].full_s
    other = _slot_at(solution, other_drone, full_s)
    for _ in range(draws - 1):
        rival_drone = below(rng, len(solution.rotations))
        rival = _slot_at(solution, rival_drone, full_s)
        is_nearer = abs(solution.visits[rival - 1].full_s - full_s) < abs(solution.visits[other - 1].full_s - full_s)
        if is_nearer and rival_drone != drone:
            other_drone, other = rival_drone, rival
    return other_drone, other


@inner_kernel
def _latest_drone(solution: Solution, first: int) -> int:
    """Return the drone that is home last. Of several, take the next from `first` on."""
    latest, latest_s = first, -np.inf
    for drone in range(first - len(solution.rotations), first):
        last = solution.visits[solution.rotations[drone].end - 1]
        if last.return_s > latest_s:
            latest, latest_s = drone, last.return_s
    return latest % len(solution.rotations)


@inner_kernel
def _short_length(rng: RandomState) -> int:
    """Draw the length of a segment of visits, from 0 to 3."""
    draw = uniform(rng)
    return (draw > 0.25) + (draw > 0.75) + (draw > 0.93)


@inner_kernel
def _new_charge_weight(rng: RandomState) -> float:
    return min(max(1.6 * uniform(rng) - 0.3, 0.0), 0.99)


@inner_kernel
def _slot_at(solution: Solution, drone: int, full_s: float) -> int:
    """Return the slot in this drone's rotation that begins nearest to a time."""
    slot, end = solution.rotations[drone].start, solution.rotations[drone].end
    while slot < end:
        middle = (slot + end) >> 1
        if solution.visits[middle - 1].full_s + solution.visits[middle].full_s < 2 * full_s:
            slot = middle + 1
        else:
            end = middle
    return slot


@inner_kernel
def _similar_slot(problem: Problem, solution: Solution, rng: RandomState, slot: int, draws: int) -> int:
    """Return the slot of a job of about the same work, so that a swap leaves the later sorties in place.

    It draws again while one of the two parcels would not be ready in the other's place.
    """
    other = slot
    for _ in range(draws):
        reach = (uniform(rng) - 0.5) * (8 + uniform(rng) ** 2 * 0.5 * len(solution.jobs))
        other = solution.jobs[min(abs(solution.visits[slot].job + int(reach)), len(solution.jobs) - 1)].slot
        first_s = min(solution.visits[slot].departure_s, solution.visits[other].departure_s)
        ready_s = max(_waits_from_s(problem, solution, slot), _waits_from_s(problem, solution, other))
        if solution.visits[other].drone < 0 or (other != slot and ready_s < first_s + NEARLY_READY_S):
            break
    return other


@inner_kernel
def _cheap_unserved_slot(solution: Solution, rng: RandomState) -> int:
    """Return the spare slot of a random unserved job, with a liking for those that take little work."""
    job = len(solution.jobs)
    for _ in range(1 + below(rng, 6)):
        job = min(job, solution.unserved[below(rng, solution.unserved[-1])])
    return solution.jobs[job].slot


@inner_kernel
def _change_weights(problem: Problem, solution: Solution, rng: RandomState, drone: int, slot: int) -> int:
    """Let one visit choose its sortie by other weights: a later one that uses less energy, for instance."""
    begin_edit(problem, solution, 0, drone, slot)
    add_piece(solution, 0, slot, slot + 1, _new_charge_weight(rng))
    add_piece(solution, 0, slot + 1, solution.rotations[drone].end, SAME_CHARGE_WEIGHT)
    return 1


@inner_kernel
def _insert_unserved(
    problem: Problem, solution: Solution, rng: RandomState, drone: int, slot: int, spare: int, replaced: int
) -> int:
    """Serve an unserved customer, in place of `replaced` visits."""
    end = solution.rotations[drone].end
    begin_edit(problem, solution, 0, drone, slot)
    add_piece(solution, 0, spare, spare + 1, _new_charge_weight(rng))
    add_piece(solution, 0, min(slot + replaced, end), end, SAME_CHARGE_WEIGHT)
    return 1


@inner_kernel
def _exchange(
    problem: Problem,
    solution: Solution,
    rng: RandomState,
    drone: int,
    slot: int,
    count: int,
    other_drone: int,
    other: int,
    other_count: int,
) -> int:
    """Exchange two segments of visits. An empty one makes it a relocation; long ones trade two drones' tails."""
    if drone == other_drone and other < slot:
        slot, other, count, other_count = other, slot, other_count, count
    end, other_end = solution.rotations[drone].end, solution.rotations[other_drone].end
    after, other_after = min(slot + count, end), min(other + other_count, other_end)
    if (after == slot and other_after == other) or (drone == other_drone and after > other):
        return 0
    trades_tails = after == end and other_after == other_end and drone != other_drone
    charge_weight = _new_charge_weight(rng) if uniform(rng) < 0.2 and not trades_tails else SAME_CHARGE_WEIGHT
    begin_edit(problem, solution, 0, drone, slot)
    add_piece(solution, 0, other, other_after, charge_weight)
    if drone == other_drone:
        add_piece(solution, 0, after, other, SAME_CHARGE_WEIGHT)
        add_piece(solution, 0, slot, after, SAME_CHARGE_WEIGHT)
        add_piece(solution, 0, other_after, end, SAME_CHARGE_WEIGHT)
        return 1
    begin_edit(problem, solution, 1, other_drone, other)
    add_piece(solution, 1, slot, after, SAME_CHARGE_WEIGHT)
    if not trades_tails:
        add_piece(solution, 0, after, end, SAME_CHARGE_WEIGHT)
        add_piece(solution, 1, other_after, other_end, SAME_CHARGE_WEIGHT)
    return 2


@inner_kernel
def _ruin_and_recreate(
    problem: Problem, solution: Solution, rng: RandomState, drone: int, slot: int, ruined: Ints, cost_weight: float
) -> int:
    """Remove a few drones' visits around one time, and reinsert them greedily (Schrimpf et al. 2000).

    `ruined` is scratch: the slots taken out, and after them the slot at which each edited drone carries on.
    """
    edit_count = 1 + below(rng, min(MOST_EDITS, len(solution.rotations)))
    spacing = 1 + below(rng, max((len(solution.rotations) - 1) // MOST_EDITS, 1))
    count, time_s = 0, solution.visits[slot - 1].full_s
    if solution.unserved[-1]:
        ruined[0], count = _cheap_unserved_slot(solution, rng), 1
    for number in range(edit_count):
        if number:
            drone = (drone + spacing) % len(solution.rotations)
            slot = _slot_at(solution, drone, time_s)
        begin_edit(problem, solution, number, drone, slot)
        resume = min(slot + 2 + below(rng, (MOST_RUINED - 4) // edit_count), solution.rotations[drone].end)
        for taken in range(slot, resume):
            ruined[count] = taken
            count += 1
        ruined[MOST_RUINED + number] = resume
        solution.drafts[number, 1] = solution.drafts[number, 0]  # the drone's state while visits are reinserted

    charge_weight = USUAL_CHARGE_WEIGHT if uniform(rng) < 0.5 else _new_charge_weight(rng)
    noise = 0.3 * uniform(rng)
    while count:
        emptiest, most_room_s = 0, -np.inf
        for number in range(edit_count):
            room_s = solution.visits[ruined[MOST_RUINED + number] - 1].full_s - solution.drafts[number, 1].full_s
            if room_s > most_room_s:
                emptiest, most_room_s = number, room_s
        state, depot = solution.drafts[emptiest, 1], solution.rotations[solution.edits[emptiest].drone].depot
        later_visits = solution.rotations[solution.edits[emptiest].drone].end - ruined[MOST_RUINED + emptiest]
        weight = lookup_weight(problem, cost_weight, later_visits + (count - 1) // edit_count)
        best, least_s, best_return_s, best_full_s = -1, np.inf, 0.0, 0.0
        for place in range(count):
            job = solution.jobs[solution.visits[ruined[place]].job]
            _, _, return_s, full_s = next_sortie(
                problem, depot, job.customer, state.return_s, state.full_s, charge_weight, weight
            )
            waste_s = full_s - job.least_work_s * (1 + noise * uniform(rng))
            if waste_s < least_s:
                best, least_s, best_return_s, best_full_s = place, waste_s, return_s, full_s
        if best < 0:
            break
        add_piece(solution, emptiest, ruined[best], ruined[best] + 1, charge_weight)
        state.return_s, state.full_s = best_return_s, best_full_s
        count -= 1
        ruined[best] = ruined[count]
    for number in range(edit_count):
        end = solution.rotations[solution.edits[number].drone].end
        add_piece(solution, number, ruined[MOST_RUINED + number], end, SAME_CHARGE_WEIGHT)
    return edit_count
