import sys
import zipfile

import geopandas as gpd
import numpy as np
import pytest
import shapely

from railhop.core.errors import SettingError
from railhop.core.plane import plane_around, to_plane
from railhop.customers import population
from railhop.customers.inhabited import count_people
from railhop.customers.population import people_of, read_population
from railhop.files import raster
from railhop.settings.config import parse_study
from railhop.settings.inputs import Population
from tests.shared_data import SHARED, needs_shared

DEPOT = (9.0, 0.0)  # 500 km east and 0 north in UTM zone 32
PLANE = plane_around([9], [0])


def population_warnings(given, near):
    return read_population(given, near).reading.warnings


def table(tmp_path, *counts, mark="."):
    rows = "".join(f"9{mark}01;0{mark}01;{count}\n" for count in counts)
    (tmp_path / "p.csv").write_text(f"lon;lat;pop\n{rows}", encoding="utf-8")
    return Population(path=str(tmp_path / "p.csv"), column="pop")


@pytest.mark.parametrize(
    ("typed", "mark", "expected", "warning"),
    [
        (["1.200", "800", "2.345"], ".", [1200, 800, 2345], "'.' is taken to mark thousands"),
        (["1,201", "800"], ",", [1201, 800], "',' is taken to mark thousands"),
        (["1.200", "2.000"], ".", [1200, 2000], "thousands"),
        (["12.000", "7.000"], ".", [12, 7], "decimals"),
        (["12.345", "0", "7.891"], ".", [12.345, 0, 7.891], "'.' is taken to mark decimals"),
        (["1.200", "800"], ",", [1200, 800], None),
        (["1.200", "0.25", "8"], ".", [1.2, 0.25, 8], None),
        (["1.200", "1.234.567"], ".", [1200, 1234567], None),
        (["1 200", "1'200"], ".", [1200, 1200], None),
        (["12", "-1", "-9999", ":", "<5", "999999999"], ".", [12, 0, 0, 0, 0, 0], "such as '-1' in rows 3, 4, 5, 6, 7"),
        (["12", ""], ".", [12, 0], "is empty in row 3"),
    ],
)
def test_counts_are_read_as_a_census_writes_them(tmp_path, typed, mark, expected, warning):
    people = read_population(table(tmp_path, *typed, mark=mark), DEPOT)
    assert people.source["value"].tolist() == expected
    assert [warning in text for text in people.reading.warnings] == ([True] if warning else [])


def test_a_column_of_words_is_refused(tmp_path):
    given = table(tmp_path, "many", "few")
    with pytest.raises(SettingError, match="row 2: pop 'many' is not a number"):
        read_population(given, DEPOT)


def with_columns(tmp_path, names, **settings):
    (tmp_path / "p.csv").write_text(f"lon,lat,{names}\n9.01,0.01{',12' * len(names.split(','))}\n", encoding="utf-8")
    return read_population(Population(path=str(tmp_path / "p.csv"), **settings), DEPOT)


@pytest.mark.parametrize("names", ["pop", "Einwohner", "POP2021,area", "total_population"])
def test_a_plain_column_of_people_is_read_without_being_named(tmp_path, names):
    people = with_columns(tmp_path, names)
    assert (people.source["value"].tolist(), people.are_counted) == ([12], True)


def test_an_ignored_column_may_be_spelt_in_another_case(tmp_path):
    assert not with_columns(tmp_path, "Pop_65", columns={"ignore": ["pop_65"]}).are_counted


@pytest.mark.parametrize("names", ["pop_2011,pop_2021", "pop_65", "pop_male", "pop_density", "TOT_P", "count"])
def test_a_column_that_may_count_people_must_be_named_or_ignored(tmp_path, names):
    first = names.split(",")[0]
    with pytest.raises(SettingError, match=rf"`column: {first}`.*`columns: \{{ignore: \[{first}"):
        with_columns(tmp_path, names)
    people = with_columns(tmp_path, names, columns={"ignore": names.split(",")})
    assert (people.source["value"].tolist(), people.are_counted) == ([1], False)


def test_a_list_of_addresses_counts_its_rows(tmp_path):
    assert with_columns(tmp_path, "number,postcode").source["value"].tolist() == [1]


def test_a_study_reads_its_people_once_until_the_file_changes(tmp_path):
    given = table(tmp_path, "12").model_dump()
    study = parse_study({"feed": "any", "customers": "any", "depot": {"lon": 9, "lat": 0}, "population": given})
    assert people_of(study) is people_of(study)
    table(tmp_path, "345")
    assert people_of(study).source["value"].tolist() == [345]


@pytest.fixture
def geotiff(tmp_path):
    rasterio = pytest.importorskip("rasterio")

    def geotiff(*bands, name="p.tif", corner=(495_000, 5_000), cell=1000, crs="EPSG:32632", nodata=None, **settings):
        about = {key: (settings.pop(key),) for key in ("scales", "offsets", "units") if key in settings}
        values = np.array(bands or [np.full((10, 10), 100)], dtype="float32")
        transform = rasterio.Affine(cell, 0, corner[0], 0, -cell, corner[1])
        count, height, width = values.shape
        with rasterio.open(tmp_path / name, "w", "GTiff", width, height, count, crs, transform, "float32", nodata) as f:
            f.write(values)
            for key, value in about.items():
                setattr(f, key, value)
        return Population(path=str(tmp_path / name), **settings)

    return geotiff


def test_a_raster_is_counted_by_the_share_of_each_cell_in_an_area(geotiff, monkeypatch):
    monkeypatch.setattr(raster, "CELLS_AT_ONCE", 25_000)
    given = geotiff(np.ones((200, 200)), cell=50)  # 400 people to a square km, on 100 of them
    areas = np.array([shapely.Point(0, 0).buffer(4400, 64), shapely.box(4000, 0, 5000, 1000)])
    counts, shares = count_people(read_population(given, DEPOT), PLANE, areas)
    assert counts == pytest.approx([400 * np.pi * 4.4**2, 400], rel=0.005)
    assert shares == pytest.approx(counts / 40_000, abs=1e-5)
    assert read_population(given, DEPOT).are_counted
    assert population_warnings(given, DEPOT) == []


def test_an_area_smaller_than_a_cell_gets_its_part(geotiff):
    counts, _ = count_people(read_population(geotiff(), DEPOT), PLANE, np.array([shapely.box(100, 100, 600, 600)]))
    assert counts == pytest.approx([25], rel=0.02)


@pytest.mark.parametrize(("code", "declared"), [(-200, -200), (np.nan, None), (-99999, None), (3.4e38, None)])
def test_no_data_counts_as_nobody_and_is_reported_unless_declared(geotiff, code, declared):
    people = read_population(geotiff([[code, 7], [5, code]], cell=5000, nodata=declared), DEPOT)
    assert count_people(people, PLANE, np.array([shapely.box(-5005, -5005, 5005, 5005)])) == ([12], [1])
    assert len(people.reading.warnings) == (declared is None and not np.isnan(code))


def test_a_raster_too_large_to_sum_gives_counts_but_no_share(geotiff, monkeypatch):
    monkeypatch.setattr(population, "MOST_CELLS_SUMMED", 99)
    people = read_population(geotiff(), DEPOT)
    counts, shares = count_people(people, PLANE, np.array([shapely.box(0, 0, 1000, 1000)]))
    assert counts == pytest.approx([100], rel=0.01)
    assert np.isnan(shares).all()
    assert "no shares" in people.reading.warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"crs": None, "corner": (8.95, 0.05), "cell": 0.01}, "taken as longitude and latitude"),
        ({"corner": (0, 0)}, "the depot lies outside it"),
    ],
)
def test_a_doubtful_raster_is_reported(geotiff, options, message):
    (warning,) = population_warnings(geotiff(**options), DEPOT)
    assert message in warning


def test_a_projected_raster_without_a_crs_is_refused(geotiff):
    with pytest.raises(SettingError, match="does not declare its CRS"):
        read_population(geotiff(crs=None), DEPOT)


SQUARE_KM = np.array([shapely.box(0, 0, 1000, 1000)])


@pytest.mark.parametrize(
    ("options", "expected"),
    [  # Each cell holds the number 100, and four cells of 500 m make a square km.
        ({"scales": 0.5, "offsets": 10}, 4 * 60),
        ({"units": "people/km²"}, 100),
        ({"units": "persons km-2", "crs": "EPSG:4326", "corner": (8.99, 0.02), "cell": 0.003}, 100),
        ({"units": "inhabitants per hectare"}, 100 * 100),
        ({"name": "density_km2.tif"}, 100),
        ({"name": "ppp_2020_1km.tif", "units": "people per pixel"}, 400),
        ({"name": "gab_pd_2020.tif", "unit": "per_km2"}, 100),
        ({"name": "gab_pd_2020.tif", "unit": "count"}, 400),
    ],
)
def test_a_rasters_scale_offset_and_unit_are_applied(geotiff, options, expected):
    people = read_population(geotiff(**{"corner": (498_000, 2000), "cell": 500} | options), DEPOT)
    assert count_people(people, PLANE, SQUARE_KM)[0] == pytest.approx([expected], rel=0.005)


def test_a_density_without_a_unit_is_refused(geotiff):
    with pytest.raises(SettingError, match=r"seem to be a density.*`unit: per_km2`.*`unit: count`"):
        read_population(geotiff(name="gab_pd_2020.tif"), DEPOT)


def test_a_layers_density_is_multiplied_by_each_polygons_area(tmp_path):
    district = gpd.GeoDataFrame({"hab_km2": [300]}, geometry=[shapely.box(0, 0, 2000, 2000)], crs=PLANE)
    district.to_file(tmp_path / "p.gpkg")
    people = read_population(Population(path=str(tmp_path / "p.gpkg"), column="hab_km2"), DEPOT)
    areas = np.array([shapely.box(-1e3, -1e3, 3e3, 3e3), shapely.box(5e3, 0, 6e3, 1e3)])
    assert count_people(people, PLANE, areas)[0] == pytest.approx([1200, np.nan], rel=0.001, nan_ok=True)
    assert people.reading.taken[-1].unit == "per_km2"
    with pytest.raises(SettingError, match="density at points"):
        read_population(table(tmp_path, "12").model_copy(update={"unit": "per_km2"}), DEPOT)


def test_an_area_beyond_a_tiles_edge_is_unknown_but_not_one_round_a_whole_region(geotiff):
    areas = np.array([shapely.box(-6e3, -6e3, 6e3, 6e3), shapely.box(9e3, 0, 1e4, 1e3)])
    assert np.isnan(count_people(read_population(geotiff(), DEPOT), PLANE, areas)).all()
    region = geotiff(np.pad(np.full((8, 8), 100), 1, constant_values=-1), nodata=-1)
    assert count_people(read_population(region, DEPOT), PLANE, areas)[0] == pytest.approx([6400, np.nan], nan_ok=True)


def test_a_zipped_raster_with_several_bands_needs_one_named(geotiff, tmp_path):
    with zipfile.ZipFile(tmp_path / "p.zip", "w") as archive:
        archive.write(geotiff([[1]], [[2]]).path, "tiles/p.tif")
    with pytest.raises(SettingError, match=r"2 bands\. Set `column` to one of 1, 2"):
        read_population(Population(path=str(tmp_path / "p.zip")), DEPOT)
    assert read_population(Population(path=str(tmp_path / "p.zip"), column="2"), DEPOT).source.total() == 2


def test_without_rasterio_the_message_says_how_to_install_it(tmp_path, monkeypatch):
    (tmp_path / "p.tif").touch()
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.raises(SettingError, match=r"pip install rasterio.*railhop\[raster\]"):
        read_population(Population(path=str(tmp_path / "p.tif")), DEPOT)


@needs_shared
def test_madrid_has_the_people_that_its_raster_was_published_with():
    pytest.importorskip("rasterio")
    madrid, plane = (-3.7, 40.4), plane_around([-3.7], [40.4])
    people = read_population(Population(path=str(SHARED / "data/population/madrid-ghs-pop-100m.tif")), madrid)
    counts, shares = count_people(people, plane, np.array([shapely.Point(to_plane(plane, madrid)).buffer(80_000)]))
    assert (counts[0], shares[0], people.reading.warnings) == (pytest.approx(7.33e6, abs=5e3), 1, [])
