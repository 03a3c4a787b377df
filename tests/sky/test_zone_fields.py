"""Zones as authorities and users write them. The drone flies at 60 m."""

import json
import zipfile

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pydantic import ValidationError

from railhop.core.errors import InputError
from railhop.core.plane import to_lon_lat
from railhop.settings.sky import NoFly
from railhop.sky.zones import read_zones
from railhop.sky.zones.sources import open_zones
from tests.sky.test_zones import BOX, BOX_M2, CRS, HERE, POLYGON, collection, ed269, feature, kml, read, zipped
from tests.towns import features, lon_lat, plan_town

POINT = {"type": "Point", "coordinates": HERE}
RING = [list(corner) for corner in BOX.exterior.coords]


@pytest.fixture
def saved(tmp_path):
    def saved(content, name="z.json"):
        (tmp_path / name).write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")
        return tmp_path / name

    return saved


def radius_m(zones):
    return np.sqrt(zones.area.item() / np.pi)


@pytest.mark.parametrize(
    ("fields", "lower_m"),
    [
        ({"lower_lim": "120m AGL", "upper_lim": "3000 FT AMSL"}, 120),
        ({"lower_limit_altitude": 120, "lower_limit_unit": "m", "lower_limit_alt_ref": "AGL"}, 120),
        ({"lower_limi": 400, "lower_li_1": "ft", "lower_li_2": "AGL", "upper_li_1": "m"}, 121.92),
        ({"LOWER_VAL": "500", "LOWER_UOM": "FT", "LOWER_CODE": "SFC", "UPPER_UOM": "FL"}, 152.4),
        ({"lowerLimit": {"value": 500, "unit": 1, "referenceDatum": 0}}, 152.4),  # openAIP's codes for ft and ground
        ({"lowerCeiling": {"value": 500, "unit": "FT", "referenceDatum": "GND"}}, 152.4),
        ({"airspace": {"limits": [{"lower": "90 m AGL"}, {"lower": "200 m AGL"}]}}, 90),
        ({"verticalLayer": {"lower": 120, "lowerReference": "AGL", "UOM": ""}}, 120),
        ({"lower": 120, "lowerReference": "AGL"}, 120),
        ({"verticalLayer": '{"lower": 120, "lowerReference": "AGL"}'}, 120),
        ({"floor_ft_agl": 1000}, 304.8),
        ({"Untergrenze": "150 m über Grund"}, 150),
        ({"plancher": "1,000FTASFC"}, 304.8),
        ({"minAltitude": 70, "maxAltitude": 150, "altitudeUnit": "metres", "altitudeReference": "AGL"}, 70),
        ({"vertical_limits": "100-300 m AGL"}, 100),
        ({"height": "GND - 120 m"}, 0),
        ({"lower": "GND", "height": 120}, 0),
        ({"height": 30, "elevation": 450, "alt_name": "Zone 500", "speed_limit": 80, "note": "up to 120 m"}, 0),
    ],
)
def test_a_floor_is_read_under_any_plain_name(saved, fields, lower_m):
    zones, warnings = read(saved(collection(feature(**fields))))
    assert (zones["lower_m"].item(), zones["avoided"].item(), warnings) == (lower_m, lower_m < 60, [])


@pytest.mark.parametrize(
    ("fields", "advice", "settings"),
    [
        ({"lower": "150 AGL"}, "`height_unit: m`", {"height_unit": "m"}),
        ({"floor_m": 150}, "`height_reference: AGL`", {"height_reference": "AGL"}),
        ({"korkeus": "150 m AGL"}, "{lower: korkeus}", {"columns": {"lower": "korkeus"}}),
        ({"max_height": "120 m AGL"}, "{lower: max_height}", {"columns": {"lower": "max_height"}}),
        ({"min altitude": "300 m AGL"}, "{lower: min altitude}", {"columns": {"lower": "min altitude"}}),
        (
            {"CEILING": 400},
            "{lower: CEILING}",
            {"columns": {"lower": "CEILING"}, "height_unit": "ft", "height_reference": "AGL"},
        ),
        ({"id": "Z", "lower": "500 ft AGL on weekdays"}, "`permitted`", {"permitted": "Z"}),
    ],
)
def test_a_floor_that_may_be_above_the_drone_stops_the_study_until_it_is_settled(saved, fields, advice, settings):
    path = saved(collection(feature(**fields)))
    with pytest.raises(InputError, match=f"{advice}.*`unclear_heights: avoid`"):
        read(path)
    assert not read(path, **settings)[0]["avoided"].item()
    assert read(path, unclear_heights="avoid")[0]["why"].item() == "height unknown"
    assert read(path, columns={"lower": "none"})[0]["lower_m"].item() == 0
    assert read(path, height_m=400)[0]["avoided"].item()
    assert read(path, centre=[9.5, 47.2])[0].empty


def test_a_field_that_the_config_names_must_exist(saved):
    with pytest.raises(InputError, match=r"no field 'korkues'\. Did you mean 'korkeus'"):
        read(saved(collection(feature(korkeus=3))), columns={"lower": "korkues"})


@pytest.mark.parametrize(
    ("fields", "expected_m"),
    [
        ({"radius": 3000}, 3000),
        ({"Bufferzone": "3 km"}, 3000),
        ({"radiusNM": 1.5}, 2778),
        ({"Rayon (km)": "2,5"}, 2500),
        ({"radius_m": "1.500"}, 1500),
        ({"radius": 2, "radius_unit": "NM"}, 3704),
        ({"radius": {"value": 2, "unit": "km"}}, 2000),
        ({"radius": 900, "unit": "ft", "lower": 0}, 900),
        ({"diameter_m": 800}, 400),
    ],
)
def test_a_points_radius_is_read_from_its_field_and_the_buffer_comes_on_top(saved, fields, expected_m):
    zones, _ = read(saved(collection(feature(POINT, **fields))), buffer_m=50)
    assert radius_m(zones) == pytest.approx(expected_m + 50, abs=1)


def test_a_radius_brings_a_far_point_into_the_study(saved):
    far = {"type": "Point", "coordinates": to_lon_lat(CRS, [40_000, 0]).tolist()}
    assert len(read(saved(collection(feature(far, radius_km=35))))[0]) == 1


@pytest.mark.parametrize(
    ("fields", "advice", "settings"),
    [
        ({"radius": 3}, "`radius_unit: m`", {"radius_unit": "km"}),
        ({"Schutzabstand": "3 km"}, "{radius: Schutzabstand}", {"columns": {"radius": "Schutzabstand"}}),
        ({"range": 3000}, "{radius: range}", {"columns": {"radius": "range"}}),
    ],
)
def test_an_unclear_radius_stops_the_study_despite_a_buffer(saved, fields, advice, settings):
    path = saved(collection(feature(POINT, **fields)))
    with pytest.raises(InputError, match=advice):
        read(path, buffer_m=50)
    assert radius_m(read(path, **settings)[0]) == pytest.approx(3000, abs=1)
    assert radius_m(read(path, buffer_m=50, columns={"radius": "none"})[0]) == pytest.approx(50, abs=1)


def test_a_polygon_is_widened_only_on_request_and_one_smaller_than_its_buffer_asks(saved):
    assert read(saved(collection(feature(radius=500))))[0].area.item() == pytest.approx(BOX_M2, rel=1e-4)
    path = saved(collection(feature(buffer="5 km")))
    with pytest.raises(InputError, match="To widen the polygon"):
        read(path)
    # The box is 1,515 by 1,112 m.
    widened_m2 = BOX_M2 + 2 * (1515 + 1112) * 5000 + np.pi * 5000**2
    assert read(path, columns={"radius": "buffer"})[0].area.item() == pytest.approx(widened_m2, rel=0.01)


@pytest.mark.parametrize("name", ["z.csv", "z.zip"])
def test_a_table_gives_circles(saved, tmp_path, name):
    table = saved("Name;Latitude;Longitude;Radius (km);Remark\nField;47,2;8,5;2,5;grass\nFar;48,2;8,5;1;\n", "z.csv")
    with zipfile.ZipFile(tmp_path / "z.zip", "w") as archive:
        archive.write(table, "z.csv")
    zones, [reading] = read_zones([NoFly(path=str(tmp_path / name))], CRS, shapely.Point(0, 0).buffer(9000), 60)
    assert (zones["name"].item(), radius_m(zones)) == ("Field", pytest.approx(2500, abs=1))
    taken = {column.meaning: (column.column, column.unit) for column in reading.taken}
    assert (taken["radius"], taken["lat"]) == (("Radius (km)", "km"), ("Latitude", None))
    assert (reading.rows, reading.columns_left, reading.rows_left) == (2, ["Remark"], {"far from the study": 1})


def test_a_circle_in_the_config_is_avoided_in_a_checked_plan(tmp_path):
    circle = dict(zip(("lon", "lat"), lon_lat(5, 3), strict=True)) | {"name": "Linate", "radius_m": 1000}
    planned = plan_town(tmp_path, [(5, 3.99), (5, 4.01)], no_fly=[circle | {"ride_through": False}])
    assert [customer["reason"] for customer in planned.customers] == ["no_fly", None]
    assert [(zone["name"], zone["source"]) for zone in features(planned.folder, "no_fly")] == [("Linate", "Linate")]


@pytest.mark.parametrize(
    ("settings", "words"),
    [({"lon": 9, "lat": 45}, "lacks `radius_m`"), ({"path": "z.json", "radius_m": 9}, "buffer_m")],
)
def test_half_a_circle_is_refused(settings, words):
    with pytest.raises(ValidationError, match=words):
        NoFly(**settings)


@pytest.mark.parametrize(
    "geometry",
    [
        {"type": "LineString", "coordinates": RING},
        {"type": "LineString", "coordinates": [*RING[:-1], [8.5099, 47.21]]},
        {"type": "MultiLineString", "coordinates": [RING[:3], RING[:1:-1]]},
        {"type": "Polygon", "coordinates": [list(BOX.buffer(-0.002).exterior.coords), RING]},  # the hole comes first
    ],
)
@pytest.mark.parametrize("name", ["z.json", "z.gpkg"])
def test_all_that_an_outline_goes_round_is_in_the_zone(saved, tmp_path, geometry, name):
    saved(collection(feature(geometry)))
    gpd.GeoDataFrame(geometry=[shapely.geometry.shape(geometry)], crs=4326).to_file(tmp_path / "z.gpkg")
    assert read(tmp_path / name)[0].area.item() == pytest.approx(BOX_M2, rel=1e-3)


def test_a_line_beside_a_polygon_in_one_feature_is_not_dropped(tmp_path):
    both = shapely.GeometryCollection([BOX, shapely.LineString([HERE, (8.52, 47.2)])])
    gpd.GeoDataFrame(geometry=[both], crs=4326).to_file(tmp_path / "z.gpkg")
    with pytest.raises(InputError, match="is a line"):
        read(tmp_path / "z.gpkg")


@pytest.mark.parametrize(
    "content",
    [
        collection(feature(POLYGON | {"layer": {"type": "USPACE", "name": "Low"}}, type="PROHIBITED", name="Château")),
        [ed269(restriction="PROHIBITED") | {"geometry": [{"restriction": "USPACE", "horizontalProjection": POLYGON}]}],
        collection(feature(name="Château", Zonenart="prohibited", zoneAuthority=[{"name": "CAA", "type": "USPACE"}])),
    ],
)
def test_no_nested_field_replaces_a_zones_class_or_name(saved, content):
    assert read(saved(content))[0][["class", "name", "avoided"]].to_numpy().tolist() == [
        ["PROHIBITED", "Château", True]
    ]


def test_a_folder_is_found_however_often_and_deep_it_occurs(saved):
    folders = {"North": {"Birds": {"a": BOX, "Owls": {"b": BOX}}}, "South": {"Birds": {"c": BOX}, "Jails": {"d": BOX}}}
    path = saved(kml(folders), "z.kml")
    assert sorted(read(path, layer="birds")[0]["name"]) == ["a", "b", "c"]
    zones, warnings = read(path, permitted="Birds")
    assert (zones["name"][zones["avoided"]].tolist(), zones["zone_id"].is_unique, warnings) == (["d"], True, [])


@pytest.mark.parametrize(
    "more",
    [
        '<ExtendedData><Data name="floor"><value>120 m AGL</value></Data></ExtendedData>',
        '<ExtendedData><SchemaData><SimpleData name="floor">120 m AGL</SimpleData></SchemaData></ExtendedData>',
        "<description><![CDATA[<table><tr><td><b>Floor</b></td><td>120 m AGL</td></tr></table>]]></description>",
        "<description>A prison.&lt;br&gt;Lower limit: 120 m AGL</description>",
    ],
)
def test_a_placemarks_fields_are_read_and_a_picture_is_no_zone(saved, more):
    box = "<LatLonBox><north>48</north><south>47</south><east>9</east><west>8</west></LatLonBox>"
    text = kml({"a": BOX}).replace("</Placemark>", f"{more}</Placemark><GroundOverlay>{box}</GroundOverlay>")
    zones, [reading] = read_zones([NoFly(path=str(saved(text, "z.kml")))], CRS, shapely.Point(0, 0).buffer(9000), 60)
    assert (zones["lower_m"].tolist(), reading.rows_left) == ([120], {"a picture": 1})


def test_a_shapefile_that_lost_its_fields_is_refused(tmp_path):
    gpd.GeoDataFrame({"floor": ["120 m AGL"]}, geometry=[BOX], crs=4326).to_file(tmp_path / "z.shp")
    (tmp_path / "z.dbf").unlink()
    with pytest.raises(InputError, match=r"\.dbf file is missing"):
        read(tmp_path / "z.shp")


def test_blank_times_are_no_schedule(saved):
    blank = [{"startDateTime": "", "schedule": [{"day": "ANY", "startTime": "", "endTime": ""}]}]
    assert not read(saved(collection(feature(limitedApplicability=blank))))[0]["scheduled"].item()


ESRI = {"geometryType": "esriGeometryPolygon", "spatialReference": {"wkid": 4326}, "exceededTransferLimit": True}
ESRI |= {"features": [{"attributes": {"id": 1}, "geometry": {"rings": [RING]}}]}
GML = '<wfs:FeatureCollection xmlns:wfs="http://www.opengis.net/wfs/2.0" numberMatched="9" numberReturned="1"/>'


@pytest.mark.parametrize(
    ("content", "name", "words"),
    [
        (collection(feature()) | {"properties": {"exceededTransferLimit": True}}, "z.json", "only part"),
        (collection(feature()) | {"totalFeatures": 1200}, "z.json", "only part.*1 of the server's 1,200"),
        (collection(feature()) | {"links": [{"rel": "next", "href": "?offset=1"}]}, "z.json", "only part"),
        (ESRI, "z.json", "only part"),
        (GML, "z.gml", "only part"),
        ('<m:AIXMBasicMessage xmlns:m="http://www.aixm.aero/schema/5.1/message"/>', "z.xml", "is AIXM.*QGIS"),
        ("* comment\r\nAC R\r\nAN Zone\r\nV X=47:12:00 N 008:30:00 E\r\nDC 2\r\n", "z.txt", "is OpenAir.*Convert"),
    ],
)
def test_a_partial_download_or_another_format_is_refused_by_name_even_beside_good_zones(saved, content, name, words):
    path = saved(content, name)
    with zipfile.ZipFile(path.with_suffix(".zip"), "w") as archive:
        archive.write(path, name)
        archive.writestr("good.json", json.dumps([ed269()]))
    for given, place in ((path, name), (path.with_suffix(".zip"), f"z.zip/{name}")):
        with pytest.raises(InputError, match=f"{place} .*{words}"):
            read(given)


def test_a_whole_download_is_read(saved):
    whole = {"numberMatched": 1, "exceededTransferLimit": False, "links": [{"rel": "next", "href": "?offset=1"}]}
    assert len(read(saved(collection(feature()) | whole))[0]) == 1


def test_a_zipped_table_is_read_below_its_title_and_one_without_places_is_named(saved):
    row = f"name,lon,lat,radius_m\nmast,{HERE[0]},{HERE[1]},300\n"
    files = saved(row, "a.csv"), saved(f"Closed areas of 2026\n{row}", "b.csv"), saved("field,meaning\n", "c.csv")
    opened = open_zones(NoFly(path=str(zipped(*files))), HERE)
    assert [part.names for part in opened.parts] == [("a",), ("b",)]
    assert "c.csv names no coordinates" in opened.warnings[0]


def test_a_long_edge_of_a_projected_zone_in_a_table_keeps_its_course(saved):
    corners = "690000 6600000, 710000 6600000, 710000 6610000, 690000 6600000"
    layer = NoFly(path=str(saved(f'name,wkt\nrange,"POLYGON (({corners}))"\n', "z.csv")), crs="EPSG:2154")
    (part,) = open_zones(layer, (3.0, 46.5)).parts
    middle = gpd.GeoSeries([shapely.Point(700_000, 6_600_000)], crs=2154).to_crs(4326).item()
    assert part.volumes.geometry.item().boundary.distance(middle) * 111_000 < 0.1


def test_an_unknown_encoding_gets_a_plain_message(saved):
    with pytest.raises(InputError, match="'ansii' is not a known `encoding`"):
        open_zones(NoFly(path=str(saved(collection())), encoding="ansii"), HERE)
