"""Positions and gains in another unit than was said, and files of another kind."""

import pytest

import netsim
from tests.formats.tables import quietly, refusal

MUNICH = "a,11.57,48.13 / b,11.58,48.13 / c,11.57,48.14"


@pytest.mark.parametrize("place", ["0,0", "11.58,0", "0,48.14", "48.14,11.58", "-11.58,48.14"])
def test_a_node_far_from_all_others_is_named(place):
    said = refusal("nodes", f"name,lon,lat / {MUNICH} / d,{place}")
    assert "row 5" in said and "the node 'd'" in said


def test_a_missing_position_in_other_tables():
    links = "from,to,from_lon,from_lat,to_lon,to_lat / a,b,11.57,48.13,0,0"
    assert "row 2, column to_lon: the node 'b'" in refusal("links", links)
    on_a_grid = "name,x,y / a,691000,5334000 / b,691100,5334000 / c,691000,5334200 / d,0,0"
    assert "the node 'd'" in refusal("nodes", on_a_grid)


@pytest.mark.parametrize(
    "rows",
    [
        "a,0,0 / b,0.001,0 / c,0,0.002 / d,0.001,0.002",
        "a,0,51.48 / b,0.001,51.48 / c,-0.001,51.481 / d,0,51.481",
        "a,11.57,48.13 / b,11.571,48.13 / c,-74,40.7 / d,-74.001,40.7",
    ],
)
def test_the_equator_greenwich_and_two_cities_are_places(rows):
    assert quietly("nodes", f"name,lon,lat / {rows}").network.links == 2


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("nodes", f"name,x,y / {MUNICH} / d,11.58,48.14"),
        ("nodes", "name,x,y / a,11,48 / b,11.2,48 / c,12.5,49 / d,12.5,49.3"),
        ("links", "tx_x,tx_y,rx_x,rx_y / -73.98,40.72,-73.99,40.71"),
        ("links", "tx_x,tx_y,rx_x,rx_y / -73.98,40.72,-73.99,40.71 / 2.35,48.85,2.36,48.85"),
    ],
)
def test_degrees_under_x_and_y(kind, text):
    assert "name the columns lon and lat" in refusal(kind, text)
    assert quietly(kind, text.replace("x,", "x (m),")).network.links


@pytest.mark.parametrize(
    ("unit", "text", "remedy"),
    [
        ("db", "60,90 / 90,60", 'unit = "loss-db"'),
        ("linear", "60,90 / 90,60", 'unit = "loss-db"'),
        ("loss-db", "-60,-90 / -90,-60", 'unit = "db"'),
        ("db", "-60,0 / -90,-60", "row 1, column 2 is 0 dB"),
    ],
)
def test_gains_that_no_radio_has(unit, text, remedy):
    assert remedy in refusal("gains", text, {"network.unit": unit})


def test_gains_may_be_relative_to_the_noise(cli):
    scaled = quietly("gains", "20,0 / 3,10", {"radio.power_dbm": 0, "radio.noise_dbm": 0})
    assert scaled.network.snr == pytest.approx([100, 10])
    netsim.save(netsim.solve(scaled), "out")
    stored = netsim.load("out", overrides={"radio.noise_dbm": -100})
    assert stored.network.snr == pytest.approx([1e12, 1e11])


@pytest.mark.filterwarnings("error")
def test_shadowing_is_no_slip():
    assert netsim.load("mesh", overrides={"radio.shadowing_db": 4}).network.gains.max() > 1


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("mesh.json", '{"links": [\n[1, 2],\n]}', r"not valid JSON: .* line \d, column \d"),
        ("result.json", '{"format": 1,}', r"not valid JSON: .* line 1, column 1\d"),
        ("map.json", '{"type": "FeatureCollection"}', "it is GeoJSON. Give a scenario"),
        ("iperf.json", '{"start": {}, "end": {}}', r"keys \['start', 'end'\]. Give a scenario"),
        ("map.kml", "<kml></kml>", r"a \.kml file, .* name, lon and lat"),
        ("map.xml", "<kml></kml>", "XML that starts with '<kml>'"),
        ("air.pcap", "\1\0\0\0\0\0", r"a \.pcap file"),
        ("mine.cfg", "[network]\nkind = random", "not valid TOML"),
    ],
)
def test_a_file_of_another_kind_is_told_apart(name, text, words, write):
    with pytest.raises(netsim.InputError, match=words):
        netsim.load(write(name, text))


def test_losses_as_gains_in_python():
    with pytest.raises(netsim.InputError, match='unit = "loss-db"'):
        netsim.Network.from_gains([[60, 90], [90, 60]], rows="tx", unit="db")


@pytest.mark.parametrize(
    ("unit", "text", "remedy"),
    [
        ("db", "1e-6,1e-9 / 1e-9,1e-6", 'unit = "linear"'),
        ("loss-db", "1e-6,1e-9 / 1e-9,1e-6", 'unit = "linear"'),
        ("linear", "60,90 / 90,60", 'unit = "loss-db"'),
    ],
)
def test_a_receivers_noise_shows_the_unit(unit, text, remedy):
    assert remedy in refusal("gains", text, {"network.unit": unit, "radio.noise_dbm": -90})


def test_other_readers_say_what_they_found(write, cli):
    assert "it is XML, and not a table" in refusal("links", "<kml> / <name>a,b</name> / </kml>")
    assert "it is JSON, and not a table" in refusal("nodes", '{"type": "FeatureCollection"}')
    path = write("other.json", '{"start": 1}')
    assert "it is JSON" in cli("study", path, status=2).stderr
    with pytest.raises(netsim.InputError, match=r"an object with the keys \['start'\]"):
        netsim.load_result(path)
