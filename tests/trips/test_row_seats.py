"""The vehicles that the table names for a row, against those of the retraced sortie."""

import numpy as np
import pandas as pd
import pytest

from railhop.api import prepare_scene
from railhop.settings.config import parse_study
from railhop.trips.round_trips import RoundTrips
from railhop.trips.seats import passings_of
from railhop.trips.tracing import halves_of
from tests.shared_data import REAL_FEEDS, needs_shared

UNTIL_S = 4 * 3600


@needs_shared
@pytest.mark.parametrize("city", ["montpellier-2026", "kobe-2017"])  # Kobe's trains call both ways at one stop_id
def test_rows_name_their_first_and_last_vehicle(city):
    rules = {"assumptions": "practical", "covered": False, "start": "08:00", "drone": {"battery_wh": 300}}
    study = parse_study(REAL_FEEDS[city].settings(**rules, customers={"random": 40, "seed": 2}))
    trips = RoundTrips(scene := prepare_scene(study), study)
    table = trips.table(UNTIL_S, room=2)
    row = np.random.default_rng(0).choice(len(table.return_s), 300, replace=False)
    columns = {name: getattr(table, name)[row] for name in ("departure_s", "return_s", "energy_wh")}
    sorties = pd.DataFrame(columns).assign(row=row, depot=0, customer=table.first_row.searchsorted(row, "right") - 1)
    halves = halves_of(trips, sorties, UNTIL_S)
    named = [[passing for passing in own if passing] for own in table.seats.of_row[row].tolist()]
    assert np.mean([own == passings_of(scene.timetable, 0, halves[trip]) for trip, own in enumerate(named)]) > 0.96
