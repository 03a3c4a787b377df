import numpy as np
import pytest
import shapely

from railhop.route.placement import place_on_shape, place_straight

SQUARE = [(0, 0), (1000, 0), (1000, 1000), (0, 1000), (0, 0)]
THERE_AND_BACK = [(0, 0), (3000, 0), (3000, 10), (0, 10)]


def place(shape, stops):
    return place_on_shape(np.array(shape, dtype=float), np.array(stops, dtype=float))


def test_a_loop_ends_a_lap_after_it_starts():
    assert place(SQUARE, [(0, 0), (1000, 500), (0, 500), (0, 0)]).along_m == pytest.approx([0, 1500, 3500, 4000])


def test_each_call_is_on_its_own_pass_though_the_other_track_is_nearer():
    stops = [(0, 9), (1000, 9), (3000, 5), (1000, 1), (0, 1)]
    assert place(THERE_AND_BACK, stops).along_m == pytest.approx([0, 1000, 3005, 5010, 6010])


def test_a_lasso_passes_its_stem_twice():
    lasso = [(-2000, 0), *SQUARE, (-2000, 0)]
    stops = [(-2000, 5), (-1000, 5), (1000, 500), (-1000, 5), (-2000, 5)]
    assert place(lasso, stops).along_m == pytest.approx([0, 1000, 3500, 7000, 8000])


def test_a_nearer_track_is_not_worth_a_drive_to_the_terminus_and_back():
    assert place(THERE_AND_BACK, [(0, 0), (1000, 0), (2000, 12)]).along_m == pytest.approx([0, 1000, 2000])
    assert place(THERE_AND_BACK, [(2000, -2), (1000, 10), (0, 10)]).along_m == pytest.approx([0, 1000, 2000])


def test_a_distant_pass_is_not_taken_to_save_a_long_drive():
    hairpin = [(0, 0), (3000, 0), (3000, 300), (-500, 300)]
    assert place(hairpin, [(0, 0), (-500, 300)]).along_m == pytest.approx([0, 6800])


@pytest.mark.parametrize("length_m", [200, 2000])
def test_a_shape_drawn_backwards_is_turned(length_m):
    placement = place([(length_m, 0), (length_m / 2, 0), (0, 0)], [(0, 3), (length_m, 3)])
    assert placement.line.tolist() == [[0, 0], [length_m / 2, 0], [length_m, 0]]
    assert placement.redrawn


@pytest.mark.parametrize("ring", [SQUARE, SQUARE[::-1], [*SQUARE[:-1], (0, 150)]], ids=["plain", "backwards", "open"])
def test_a_ring_that_starts_at_another_stop_is_rotated_and_driven_once(ring):
    stops = [(1000, 500), (0, 500), (500, 0), (1000, 500)]
    assert place(ring, stops).along_m == pytest.approx([0, 2000, 3000, 4000])


def test_a_trip_may_go_twice_round_a_ring_drawn_once():
    stops = [(500, 0), (1000, 500), (0, 500)] * 2 + [(500, 0)]
    assert place(SQUARE, stops).along_m == pytest.approx([0, 1000, 3000, 4000, 5000, 7000, 8000])


def test_a_hop_over_a_rings_seam_takes_the_short_way():
    assert place(SQUARE, [(0, 500), (500, 0)]).line.tolist() == [[0, 500], [0, 0], [500, 0]]


def test_only_the_part_driven_is_kept_with_the_shapes_own_vertices():
    placement = place(SQUARE, [(400, -7), (1007, 300), (200, 1007)])
    assert placement.line.tolist() == [[400, 0], [1000, 0], [1000, 300], [1000, 1000], [200, 1000]]
    assert placement.vertices.tolist() == [0, 2, 4]
    assert not placement.redrawn


def test_a_shape_that_ends_short_is_extended_to_its_termini():
    placement = place([(0, 0), (1000, 0)], [(-150, 0), (500, 9), (1100, 0), (1300, 0)])
    assert placement.line[:, 0].tolist() == [-150, 0, 500, 1000, 1100, 1300]
    assert placement.vertices.tolist() == [0, 2, 4, 5]


def test_a_terminus_beside_the_end_of_the_track_does_not_bend_it():
    assert place([(0, 0), (1000, 0)], [(-10, 90), (1010, 90)]).line.tolist() == [[0, 0], [1000, 0]]


def test_a_shape_fits_up_to_400_m_from_a_stop():
    assert place([(0, 0), (2000, 0)], [(0, 0), (1000, 399), (2000, 0)]).along_m == pytest.approx([0, 1000, 2000])
    assert place([(0, 0), (2000, 0)], [(0, 0), (1000, 401), (2000, 0)]) is None


def test_a_shape_that_passes_the_stops_in_another_order_does_not_fit():
    assert place([(0, 0), (3000, 0)], [(0, 0), (2000, 0), (1000, 0), (3000, 0)]) is None


def test_stops_at_one_place_or_slightly_out_of_order_share_a_vertex():
    placement = place([(0, 0), (2000, 0)], [(0, 0), (0, 0), (1000, 5), (990, 5), (2000, 0)])
    assert placement.line[:, 0].tolist() == [0, 1000, 2000]
    assert placement.vertices.tolist() == [0, 0, 1, 1, 2]


def test_a_trip_that_goes_nowhere_still_has_a_valid_line():
    for placement in (place_straight(np.full((3, 2), 5.0)), place(SQUARE, [(500, 0)] * 3)):
        line = shapely.LineString(placement.line)
        assert line.is_valid
        assert line.length < 1


def random_track(kind, random):
    """Return a wavy track whose second pass, if any, lies 8 m beside the first."""
    angle = np.linspace(0, 2 * np.pi, 120)
    radius_m = random.uniform(800, 3000) * (1 + 0.2 * np.sin(random.integers(2, 5) * angle))
    ring = np.column_stack([radius_m * np.cos(angle) - radius_m[0], radius_m * np.sin(angle)])
    x = np.linspace(random.uniform(2000, 6000), 0, 60)
    stem = np.column_stack([x, 300 * np.sin(x / random.uniform(400, 900))])
    back = stem[::-1] + np.array([0, 8])
    parts = {"loop": [ring[:-1], ring[:1]], "there and back": [stem, back], "lasso": [stem, ring[1:-1], back]}
    return np.concatenate(parts[kind])


@pytest.mark.parametrize("kind", ["loop", "there and back", "lasso"])
@pytest.mark.parametrize("seed", range(20))
def test_stops_scattered_beside_a_random_track_return_to_their_places(kind, seed):
    random = np.random.default_rng(seed)
    track = random_track(kind, random)
    line = shapely.LineString(track)
    # An odd count puts a stop at the turn of a there-and-back line. Without one, the neighbours' passes are ambiguous.
    count = 2 * random.integers(4, 9) + 1
    along_m = np.linspace(0, line.length, count)
    jitter_m = random.uniform(-60, 60, count)
    jitter_m[[0, count // 2, -1]] = 0
    along_m += jitter_m
    stops = shapely.get_coordinates(shapely.line_interpolate_point(line, along_m)) + random.uniform(-7, 7, (count, 2))
    if kind == "loop":
        track = np.roll(track[:-1], random.integers(len(track)), axis=0)
        track = np.concatenate([track, track[:1]])
    placement = place(track[:: random.choice([1, -1])], stops)

    # Each end of a distance may be off by the scatter, 10 m, and by the 8 m between the tracks.
    assert placement.along_m == pytest.approx(along_m, abs=36)
    assert (np.hypot(*np.diff(placement.line, axis=0).T) > 0).all()
    assert placement.vertices[[0, -1]].tolist() == [0, len(placement.line) - 1]
