"""An order sheet's own columns: each is read for what it is, or the user is told that it was not."""

import datetime as dt
import gzip
import re

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
import yaml

from railhop.core.clock import Clock
from railhop.core.errors import InputError, SettingError
from railhop.customers.dates import dates_outside_study, with_deadlines_after_start
from railhop.customers.read import read_customers
from railhop.settings.config import parse_study

MAINZ = (8.0, 50.0)
STUDY = {"assumptions": "paper", "feed": "example:ring", "depot": {"lon": 8, "lat": 50}, "customers": "a.csv"}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "orders.csv").write_text(content, encoding="utf-8")
        return read_customers(tmp_path / "orders.csv", **{"depots": {"depot": MAINZ}} | options)

    return read


def sheet(**columns):
    return pd.DataFrame({"lon": 8.2, "lat": 50.1, **columns}).to_csv(sep=";", index=False)


@pytest.mark.parametrize(
    "content",
    [
        "order_id,delivery_lat,delivery_lng\nA,50.1,8.2",
        "orderNo,dropoffLatitude,dropoffLongitude,pickupLatitude,pickupLongitude\nA,50.1,8.2,50,8",
        "Kunde;Länge;Breite;Breitengrad;Längengrad\nA;30;20;50,1;8,2",
        "Auftragsnummer;geogr. Breite;geogr. Länge\nA;50,1;8,2",
        "Pedido,latitud,longitud\nA,50.1,8.2",
        "Ordine\tLatitudine\tLongitudine\nA\t50.1\t8.2",
        "Klant;Breedtegraad;Lengtegraad\nA;50.1;8.2",
        "Nr zamówienia;Szerokość geograficzna;Długość geograficzna\nA;50,1;8,2",
        'id,Lat/Long\nA,"50.1, 8.2"',
        "id;lat, lon\nA;50.1,8.2",
        "id;lon_lat\nA;8,2 50,1",
        "Coordinates\nN° de commande;Coordonnées GPS\nA;(50,1, 8,2)",
        "id;location;gps\nA;Main Street 5;8.2 50.1",
        "id;Position\nA;50°6'0\"N 8°12'0\"E",
        "id;location\nA;POINT (8.2 50.1)",
        "Orders by lat lon\nKunde;Breitengrad;Längengrad\nA;50.1;8.2",
        "Delivery location,week 3\nid,lon,lat\nA,8.2,50.1\nid,lon,lat",
    ],
)
def test_the_usual_names_give_the_same_customer_without_a_warning(read, content):
    customers = read(content)
    assert customers.table.customer_id.tolist() == ["A"]
    assert (customers.table.lon[0], customers.table.lat[0]) == pytest.approx((8.2, 50.1))
    assert customers.reading.warnings == []


@pytest.mark.parametrize(
    "content",
    [
        "GITTER_ID_1km;x_mp_1km;y_mp_1km\ng;4321000;3210000",
        "GRD_ID,X_LLC,Y_LLC\nCRS3035RES1000mN3209500E4320500,4320500,3209500",
    ],
)
def test_a_census_grid_gives_the_centres_of_its_cells(read, content):
    # EPSG:3035 has its false origin, 4,321 km east and 3,210 km north, at 10 E 52 N.
    assert read(content).table.loc[0, ["lon", "lat"]].tolist() == pytest.approx([10, 52])


def test_the_standard_names_come_before_all_others(read):
    customers = read("name,order_id,x,y,delivery_lng,delivery_lat,weight_kg,Poids\nAnn,7,8.2,50.1,8.2,50.1,1,2")
    assert customers.reading.columns == {"id": "name", "lon": "x", "lat": "y", "weight_kg": "weight_kg"}


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("home_lat,home_lon,work_lat,work_lon\n50,8,50,8", {}, "several places in a row: 'home_lon' and 'home_lat'; "),
        ("id;Länge;Breite\nA;8;50", {}, "no row names the coordinates. It has 'id, Länge, Breite'.*`columns: "),
        ("id,location\nA,Main Street", {}, "no row names the coordinates"),
        ("id;lat_lon\nA;50.1 8.2\nB;50.1", {}, "row 3: lat_lon '50.1' is not two numbers"),
        ("id;lat_lon\nA;8.2 50.1", {}, "row 2: lon and lat seem swapped"),
        ("Ost,Nord\n8,50", {"columns": {"lon": "Ost", "lat": "Nort"}}, "no column 'Nort'. Did you mean 'Nord'"),
        ("Ost,Nord\n8,50", {"columns": {"lon": "Ost"}}, "Name `lat` too"),
        (sheet(Prêt=["soon"]), {"columns": {"ready": "Prêt"}}, "row 2: Prêt 'soon' is not a time"),
    ],
)
def test_columns_that_cannot_be_told_are_refused(read, content, options, message):
    with pytest.raises(SettingError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("content", "near", "message"),
    [
        ("store_lat,store_lng\n50.1,8.2", MAINZ, "taken from 'store_lng' and 'store_lat'"),
        ("id;gps\nA;30.1 31.2", (31, 30), "latitude first"),
    ],
)
def test_doubtful_coordinates_are_reported(read, content, near, message):
    (warning,) = read(content, depots={"depot": near}).reading.warnings
    assert message in warning


FRENCH = (
    "N° commande;Longitude;Latitude;Poids (g);Prêt à;Avant;Dépôt\n007;8,2;50,1;1500;10/06/2026 7h30;11/06/2026;Nord"
)


def test_a_french_order_sheet_is_read_and_keeps_its_own_columns(read):
    customers = read(FRENCH)
    assert customers.table.iloc[0].to_dict() == {
        "customer_id": "007",
        "lon": 8.2,
        "lat": 50.1,
        "weight_kg": 1.5,
        "ready": "2026-06-10T07:30:00",
        "due": "2026-06-11T23:59:59",
        "depot": "Nord",
        "user:N° commande": "007",
        "user:Poids (g)": "1500",
        "user:Prêt à": "10/06/2026 7h30",
        "user:Avant": "11/06/2026",
        "user:Dépôt": "Nord",
    }
    assert customers.reading.columns["ready"] == "Prêt à"
    assert customers.reading.warnings == []


@pytest.mark.parametrize(
    ("weight", "ready"),
    [("Gewicht in kg", "Bereit ab"), ("Peso (kg)", "Listo a las"), ("Waga [kg]", "Gotowe od"), ("kg", "ready_from")],
)
def test_weights_and_times_are_found_in_other_languages(read, weight, ready):
    customers = read(sheet(**{weight: ["2,5"], ready: ["7:30 Uhr"], "Maße": ["30x20x10"]}))
    assert (customers.table.weight_kg[0], customers.table.ready[0]) == (2.5, "07:30:00")


def test_named_columns_are_read_whatever_they_are_called(read):
    columns = {"id": "r", "lon": "o", "lat": "N", "weight_kg": "m", "ready": "a", "due": "b", "depot": "h"}
    customers = read("id,r,o,n,m,a,b,h\nx,A,8.2,50.1,2,7:00,9:00,\n", columns=columns)
    assert customers.table.iloc[0, :7].tolist() == ["A", 8.2, 50.1, 2, "07:00:00", "09:00:00", ""]
    assert customers.table["user:id"][0] == "x"
    assert customers.reading.warnings == []


def limits(customers):
    """The first parcel's weight, times and depot, where it has them."""
    row = customers.table.iloc[0].filter(["weight_kg", "ready", "earliest", "due", "depot"]).dropna()
    return {
        key: pytest.approx(value, abs=0.001) if key == "weight_kg" else value for key, value in row.items() if value
    }


def one_row(header, row):
    return f"lon;lat;{header}\n8.2;50.1;{row}\n"


MORNING = {"earliest": "08:00:00", "due": "12:00:00"}
MORNING_OF_11TH = {"earliest": "2026-06-11T08:00:00", "due": "2026-06-11T12:00:00"}


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("Heure de commande", "9h15", {"ready": "09:15:00"}),
        ("Bestelldatum;Bestellzeit", "11.06.26;9:15", {"ready": "2026-06-11T09:15:00"}),
        ("created_at", "1781074800", {"ready": "2026-06-10T07:00:00+00:00"}),
        ("created_at;ready", "6:00;7:00", {"ready": "07:00:00"}),
        ("created_at;ready", "6:00;", {"ready": "06:00:00"}),
        ("ready_date;ready_time", "46184;0.25", {"ready": "2026-06-11T06:00:00"}),
        ("Date;ready;due", "2026-06-11;6:00;12:00", {"ready": "2026-06-11T06:00:00", "due": "2026-06-11T12:00:00"}),
        ("delivery_date", "2026-06-11", {"earliest": "2026-06-11T00:00:00", "due": "2026-06-11T23:59:59"}),
        *((name, "08:00-12:00", MORNING) for name in ("due", "dropoff.timeslot", "Lieferzeitfenster", "delivery")),
        ("Créneau de livraison", "8h - 12h", MORNING),
        ("tw_early;tw_late", "25200;28800", {"earliest": "07:00:00", "due": "08:00:00"}),
        *((names, "8:00;12:00", MORNING) for names in ("von;bis", "timeWindowStart;timeWindowEnd", "earliest;latest")),
        ("window;due", "8-14;12:00", MORNING),
        ("delivery window", "2026-06-11 08:00-12:00", MORNING_OF_11TH),
        ("Date de livraison;Plage horaire", "11/06/2026;8-12", MORNING_OF_11TH),
        ("due_date;slot", "2026-06-11;8-12", MORNING_OF_11TH),
        ("window", "before 12:00", {"due": "12:00:00"}),
        ("window", "22:00-02:00", {"earliest": "22:00:00", "due": "26:00:00"}),
        ("window", "2026-06-10 22:00-02:00", {"earliest": "2026-06-10T22:00:00", "due": "2026-06-11T02:00:00"}),
        ("ready;due", "23:30;00:30", {"ready": "23:30:00", "due": "24:30:00"}),
        ("ready;window", "14:00;8-12", {"ready": "14:00:00", "earliest": "32:00:00", "due": "36:00:00"}),
        ("due", "0:00", {"due": "24:00:00"}),
        ("not before;no later than", "8:00;12:00", MORNING),
        ("Bestellt um;Liefern bis", "7.30;12.15", {"ready": "07:30:00", "due": "12:15:00"}),
        ("order_time;delivery_date;slot", "22:00;2026-06-11;8-12", {"ready": "2026-06-10T22:00:00"} | MORNING_OF_11TH),
        ("due (UTC)", "2026-06-10 08:00", {"due": "2026-06-10T08:00:00+00:00"}),
        (
            "window_utc",
            "2026-06-10 08:00 - 2026-06-10 12:00",
            {"earliest": "2026-06-10T08:00:00+00:00", "due": "2026-06-10T12:00:00+00:00"},
        ),
        ("weight_value;weight_units", "3;pounds", {"weight_kg": 1.361}),
        ("weight (100 g)", "12", {"weight_kg": 1.2}),
        ("Poids (g)", "1.250", {"weight_kg": 1.25}),
        ("weight;weight_unit", "3;lb", {"weight_kg": 1.361}),
        ("Gewicht;Einheit", "500;g", {"weight_kg": 0.5}),
        ("weight_lb;weight_oz", "4;15", {"weight_kg": 2.240}),
        ("weight_lb;weight_oz", "4;64", {"weight_kg": 1.814}),
        ("net_weight_kg;gross_weight_kg;volumetric_weight_kg", "1;2;9", {"weight_kg": 2}),
        ("unit_weight_kg;qty", "0.5;3", {"weight_kg": 1.5}),
        ("total_weight_kg;qty", "0.5;3", {"weight_kg": 0.5}),
        ("grams", "1200", {"weight_kg": 1.2}),
        ("pickup_lon;pickup_lat", "8.001;50", {"depot": "depot"}),
        ("warehouse", "Depot", {"depot": "Depot"}),
    ],
)
def test_a_column_whose_meaning_is_plain_is_read(read, header, row, expected):
    customers = read(one_row(header, row))
    assert limits(customers) == expected
    assert customers.reading.warnings == []
    # `check` learns from the account which limits bind.
    assert set(expected) <= set(customers.reading.columns)


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("Zeit", "7:00", {"ready": "07:00:00"}),
        ("delivery_time", "9:00", {"due": "09:00:00"}),
        ("ready;ETA", "7:00;9:00", {"ready": "07:00:00", "due": "09:00:00"}),
        ("ready;order_date", "7:00;2026-06-11", {"ready": "2026-06-11T07:00:00"}),
        ("start", "7:00", {"ready": "07:00:00"}),
        ("Wanneer", "08:00-12:00", MORNING),
        ("load, total", "3 kg", {"weight_kg": 3}),
        ("demand", "2", {"weight_kg": 2}),
        ("Poids;Peso", "2 kg;3 kg", {"weight_kg": 2}),
        ("weight_kg;quantity", "0.5;3", {"weight_kg": 1.5}),
    ],
)
def test_a_doubtful_column_stops_the_study_and_either_line_of_the_message_settles_it(read, header, row, expected):
    with pytest.raises(SettingError) as refusal:
        read(one_row(header, row))
    lines = [yaml.safe_load(line) for line in re.findall("`(columns: .*?)`", str(refusal.value))]
    taking, leaving = (
        read(one_row(header, row), columns=parse_study(STUDY | {"customers": {"path": "a"} | line}).customers.columns)
        for line in (lines[0], lines[-1])
    )
    assert limits(taking) == expected
    assert header.split(";")[-1] in leaving.reading.columns_left


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("Gewicht", "ca. 2-3", "row 2: Gewicht 'ca. 2-3' is not a number"),
        ("weight", "1500", "1500 kg is a lot for a parcel. Set `weight_unit`"),
        ("Prêt", "demain", "row 2: Prêt 'demain' is not a time"),
        ("Prêt", "730", "Set `time_unit`"),
        ("delivery slot", "morning", "row 2: delivery slot 'morning' is not a window"),
        ("pickup window", "8:00-9:00", "latest time to collect"),
        ("pickup_lon;pickup_lat", "8.1;50", "pick-up points over 250 m from any depot, in row 2"),
        ("collection point", "50.05, 8.1", "pick-up points over 250 m"),
        ("lab_lon;lab_lat", "8.1;50", "a second place"),
        ("pickup_address", "Main St 1\n8.2;50.1;High St 2", "several places that parcels come from"),
        ("type", "Pickup", "marks a pick-up in row 2"),
        ("status", "cancelled", "marks cancelled orders"),
        ("due_in_hours", "12", "`promise_minutes`"),
        ("deadline_min", "45", "may be a span of time"),
        ("ready_utc", "7:00", "in UTC but has no dates"),
        ("pickup", "yes", "marks a pick-up"),
        ("parcels", "3", "a row is one parcel"),
        ("service_time", "300", "`drone.drop_s`"),
    ],
)
def test_what_cannot_be_read_or_planned_is_refused_with_its_cause_unless_it_is_ignored(read, header, row, message):
    with pytest.raises(SettingError, match=f"{message}.*ignore: "):
        read(one_row(header, row))
    assert limits(read(one_row(header, row), columns={"ignore": header.split(";")})) == {}


def test_pick_up_points_bind_each_parcel_to_the_depot_there(read):
    content = "from_lon,from_lat,to_lon,to_lat,depot\n8.1,50,8.2,50.1,\n8,50.001,8.2,50.1,west\n,,8.2,50.1,\n"
    depots = {"west": MAINZ, "east": (8.1, 50)}
    assert read(content, depots=depots).table.depot.tolist() == ["east", "west", ""]
    with pytest.raises(SettingError, match="row 3: its depot is 'east', but its pick-up point is at 'west'"):
        read(content.replace("west", "east"), depots=depots)
    with pytest.raises(SettingError, match=r"only places, .* are pick-up points"):
        read("pickup_lat,pickup_lng\n50.1,8.2")


def test_harmless_columns_pass_and_are_listed_as_left(read):
    cells = {
        **{"Customer name": "Ann", "address": "12-14 High St", "house": "12-14", "flat": "3G", "phone": "1781074800"},
        **{"notes": "8:00-9:00", "priority": "2", "available": "yes", "Pronto": "1", "amount due": "12.50"},
        **{"zip": "55116", "price_per_kg": "3", "updated_at": "2026-06-01 7:00", "created_by": "Bo", "qty": "3"},
        **{"delivery": "express", "service": "2", "status": "open", "Maße": "30x20x10", "order": "46183"},
        **{"billing_lat": "50.3", "billing_lon": "8.3", "Rechnungsdatum": "01.06.2026", "floor": "3", "size": "M"},
    }
    customers = read(sheet(id=["A"], **{name: [cell] for name, cell in cells.items()}))
    assert (limits(customers), customers.reading.warnings) == ({}, [])
    assert (customers.reading.rows, customers.reading.columns_left) == (1, list(cells))


def test_the_account_gives_the_units_that_were_taken(read):
    taken = read(one_row("weight_lb;ready", "2;46183.25")).reading.taken
    assert [(one.column, one.unit) for one in taken[2:]] == [("weight_lb", "lb"), ("ready", "spreadsheet days")]


def test_a_weight_without_a_unit_is_in_kilograms_with_a_warning_or_as_stated(read):
    assert "taken as kilograms" in read(one_row("weight", "2")).reading.warnings[0]
    stated = read(one_row("weight", "1500"), weight_unit="g")
    assert (limits(stated), stated.reading.warnings) == ({"weight_kg": 1.5}, [])


def test_a_setting_that_lacks_its_column_is_reported(read):
    (warning,) = read(sheet(ready=[""]), needs={"ready": "orders: online"}).reading.warnings
    assert "`orders: online` has no effect" in warning


@pytest.mark.parametrize("columns", [{"ready": "none"}, {"ready": "none", "ignore": ["*"]}])
def test_none_says_that_a_likely_column_means_something_else(read, columns):
    content = sheet(Poids=[3], created=["7:00"], time=["8:00"], due=["9:00"], depot=["north"])
    assert limits(read(content, columns=dict.fromkeys(["weight_kg", "due", "depot"], "none") | columns)) == {}


def test_a_deadline_without_a_date_follows_a_dated_ready_time_and_the_start():
    clock, nan = Clock("2026-06-10T06:00:00+02:00", "Europe/Berlin"), float("nan")
    due = ["12:00:00", "12:00:00", "01:00:00", "05:00:00", ""]
    orders = pd.DataFrame({"ready_s": [86_400, -86_400, nan, nan, 0], "earliest": ["08:00:00", *[""] * 4], "due": due})
    moved = with_deadlines_after_start(orders, clock, dt.date(2026, 6, 10))
    assert moved.due.tolist() == ["36:00:00", "12:00:00", "25:00:00", "05:00:00", ""]
    assert moved.earliest.tolist() == ["32:00:00", "", "", "", ""]


def test_a_workbooks_date_is_due_at_its_end_and_a_midnight_is_not(tmp_path):
    book = openpyxl.Workbook()
    for row in [["lon", "lat", "due"], [8, 50, dt.date(2026, 6, 10)], [8, 50, dt.datetime(2026, 6, 10)]]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    customers = read_customers(tmp_path / "a.xlsx")
    assert customers.table.due.tolist() == ["2026-06-10T23:59:59", "2026-06-10T00:00:00"]
    customers.table.to_parquet(tmp_path / "a.parquet")
    assert pd.read_parquet(tmp_path / "a.parquet")["user:due"].tolist() == [pd.Timestamp("2026-06-10")] * 2


def test_a_shapefile_without_its_dbf_is_reported(tmp_path):
    gpd.GeoDataFrame({"weight_kg": [9]}, geometry=gpd.points_from_xy([8], [50]), crs=4326).to_file(tmp_path / "a.shp")
    assert read_customers(tmp_path / "a.shp").reading.warnings == []
    (tmp_path / "a.dbf").unlink()
    assert ".dbf file is missing" in read_customers(tmp_path / "a.shp").reading.warnings[0]


def test_parquet_and_gzip_files_are_tables(tmp_path):
    table = pd.DataFrame({"id": ["007"], "delivery_lng": [8.2], "delivery_lat": [50.1], "weight_kg": [1.125]})
    table.to_parquet(tmp_path / "a.parquet")
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(table.to_csv(index=False).encode()))
    for name in ("a.parquet", "a.csv.gz"):
        assert read_customers(tmp_path / name).table.iloc[0].tolist() == ["007", 8.2, 50.1, 1.125, ""]


def test_columns_are_settings_that_the_reader_takes(read):
    given = {"path": "a.csv", "columns": {"longitude": "o", "y": "n", "weight": 3}}
    columns = parse_study(STUDY | {"customers": given}).customers.columns
    assert read("o,n,3\n8.2,50.1,2", columns=columns).table.iloc[0].tolist() == ["1", 8.2, 50.1, 2, "", "2"]


@pytest.mark.parametrize("key", ["customers", "feed", "covered", "population", "siting"])
@pytest.mark.parametrize("wrap", [lambda frame: frame, lambda frame: {"path": frame}])
def test_a_data_frame_is_not_taken_for_a_files_name(key, wrap):
    with pytest.raises(InputError, match=r"a DataFrame cannot stand here.*`railhop\.plan`"):
        parse_study(STUDY | {key: wrap(pd.DataFrame({"lon": [8], "lat": [50]}))})


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"ready": ["2026-05-04T07:00:00"]}, "1 of 1 parcels are ready before its first day"),
        ({"ready": ["2026-06-09T22:00:00"]}, "(dated 2026-06-09)"),
        ({"ready": ["2026-06-10T09:00:00", "2026-06-11T06:00:00"]}, "1 of 2 parcels are ready after its end"),
        ({"ready": ["9999-12-31T23:59:59"]}, "after its end"),
        ({"ready": [""], "due": ["2026-06-09T23:59:59"]}, "due before its first day"),
        ({"ready": ["2026-06-09T22:00:00", "2026-06-10T05:00:00", "04:00:00", ""]}, None),
        ({"ready": pd.Series([], dtype="str")}, None),
    ],
)
def test_dates_outside_the_study_are_reported_but_last_nights_orders_are_not(columns, message):
    clock = Clock("2026-06-10T06:00:00+02:00", "Europe/Berlin")
    warnings = dates_outside_study(pd.DataFrame(columns), clock, 86_400)
    assert [message in warning for warning in warnings] == ([True] if message else [])
