"""A column of numbers is read, in its unit, or else it is listed as unused."""

import pytest

import netsim
from tests.formats.tables import H, quietly, refusal

ENDS = "tx_x,tx_y,rx_x,rx_y"
NODES = "a,0,0,{} / b,10,0,0 / c,0,90,0 / d,9,90,0"


def notes(scenario):
    return "; ".join(scenario.notes)


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        ("power_dbm", 0),
        ("tx_power", 0),
        ("Tx Power (mW)", 1),
        ("txPowerW", 0.001),
        ("P_tx [dBW]", -30),
    ],
)
def test_a_power(heading, value):
    scenario = quietly("links", f"{ENDS},{heading} / 0,0,100,0,{value}")
    assert netsim.solve(scenario).optimum_s == pytest.approx(150.19, abs=0.005)
    assert (heading in notes(scenario)) == (heading != "power_dbm")


@pytest.mark.parametrize(
    ("heading", "bits"),
    [
        ("Size (kB)", 8e3),
        ("size_bytes", 8),
        ("Demand [Mbit]", 1e6),
        ("payload (B)", 8),
        ("backlog_KiB", 8192),
        ("Data in GB", 8e9),
        ("bytes", 8),
    ],
)
def test_an_amount(heading, bits):
    assert quietly("links", f"{H},{heading} / a,0,0,9,0,3").demand_bits.tolist() == [3 * bits]


def test_bits_or_bytes_is_not_guessed():
    assert "could be in bits or in bytes" in refusal("links", f"{H},size_kb / a,0,0,9,0,3")
    cured = quietly("links", f"{H},size_kb / a,0,0,9,0,3", {"network.columns.size_kB": "size_kb"})
    assert cured.demand_bits.tolist() == [24_000]


@pytest.mark.parametrize(
    ("heading", "value"), [("z (cm)", 250), ("Height [km]", 0.0025), ("antenna_height_m", 2.5)]
)
def test_a_height(heading, value):
    scenario = quietly("nodes", f"name,x,y,{heading} / {NODES.format(value)}")
    assert scenario.network.positions_m[0, 0].tolist() == [0, 0, 2.5]


def test_antenna_heights_count_only_in_pairs():
    both = quietly("links", f"{ENDS},tx_antenna_height_m,rx_antenna_height_m / 0,0,9,0,30,2")
    assert both.network.positions_m[0, :, 2].tolist() == [30, 2]
    assert "for one end only" in refusal("links", f"{ENDS},tx_antenna_height_m / 0,0,9,0,30")


@pytest.mark.parametrize(
    ("heading", "column", "key"),
    [
        *(
            (heading, "demand_bits", "traffic.demand_bits")
            for heading in (
                *("size", "size_kb", "FileSize", "Menge (kB)", "queue length", "packets"),
                *("demnd_bits", "Demand (bit/s)", "traffic_mbps"),
            )
        ),
        *(
            (heading, "power_dbm", "radio.power_dbm")
            for heading in ("Transmit level [dBm]", "power", "EIRP", "Leistung (mW)", "txLevel")
        ),
        ("noise", "noise_dbm", "radio.noise_dbm"),
    ],
)
def test_no_default_takes_the_place_of_a_column_that_is_not_understood(heading, column, key):
    def value(keys):
        scenario = quietly("links", text, keys)
        return getattr(scenario if column == "demand_bits" else scenario.network, column)[0]

    text = f"{H},{heading} / a,0,0,9,0,1"
    said = refusal("links", text)
    assert repr(heading) in said and key in said and "network.columns" in said
    assert value({key: 7}) == 7
    assert value({"network.columns": {column: ""}}) == {"d": 1000, "p": 30, "n": -100}[column[0]]
    if heading not in ("size_kb", "Menge (kB)", "Leistung (mW)"):  # which give a unit
        assert value({"network.columns": {column: heading}}) == 1


@pytest.mark.parametrize(
    ("kind", "text", "keys"),
    [
        ("nodes", f"name,x,y,mast height agl / {NODES.format(1)}", {"network.node_columns.z": ""}),
        ("readings", "src,dst,rssi,power / 1,2,-70,4", {"network.measured_power_dbm": 4}),
        ("readings", "src,dst,rssi,noise_lvl / 1,2,-70,-90", {"radio.noise_dbm": -90}),
        (
            "links",
            f"{ENDS},freq / 0,0,9,0,2412 / 0,9,9,9,2437",
            {"network.columns.channel": "freq"},
        ),
    ],
)
def test_nor_does_it_in_other_tables(kind, text, keys):
    assert repr(text.partition(" / ")[0].rpartition(",")[2]) in refusal(kind, text)
    assert quietly(kind, text, keys).network.links


@pytest.mark.parametrize(
    "heading",
    [
        *("notes", "cost", "id", "weight", "distance_m", "rssi_dbm", "Rx power (dBm)", "snr_db"),
        *("dish_size_cm", "azimuth", "frequency_mhz", "capacity_mbps", "year", "Site B", "w"),
    ],
)
def test_ordinary_further_columns_do_no_harm(heading):
    scenario = quietly("links", f"{ENDS},{heading} / 0,0,9,0,4")
    assert scenario.network.rates_alone == quietly("links", f"{ENDS} / 0,0,9,0").network.rates_alone


@pytest.mark.parametrize("first", ["-5,0", "-inf,0", ",0", "-9,0 / -5,0.0"])
def test_a_rate_table_may_start_with_no_rate(first):
    rate = quietly("rates", f"snr_db,rate_bps / {first} / 2,10 / 4,30").network.rate
    assert rate == netsim.MCS([2, 4], [10, 30])


def test_no_later_step_may_have_no_rate():
    assert "row 3, column rate_bps" in refusal("rates", "snr_db,rate_bps / 2,10 / 3,0 / 4,30")


def test_other_units():
    assert quietly("packets", "t,link,Size (kB) / 0,1,3").arrivals.bits.tolist() == [24_000]
    assert quietly("packets", "Time (ms),link,bits / 70,1,8").arrivals.time_s.tolist() == [0.07]
    for heading, bps in (("Rate (Mb/s)", 2e6), ("rate MB/s", 16e6), ("kbps", 2e3), ("Gbit/s", 2e9)):
        assert quietly("rates", f"snr_db,{heading} / 0,2").network.rate == netsim.MCS([0], [bps])
    feet = quietly("links", "tx_x_ft,tx_y_ft,rx_x_ft,rx_y_ft / 0,0,100,0")
    assert feet.network.positions_m[0, 1, 0] == 30.48


def test_readings_at_a_power_for_each_row():
    scenario = quietly("readings", "src,dst,tx_power,rssi / 1,2,0,-70 / 1,2,-10,-80")
    assert scenario.network.gains[0, 0] == pytest.approx(1e-7)


@pytest.mark.parametrize(
    ("kind", "text", "key"),
    [
        ("links", f"{H},note,Dings / a,0,0,9,0,roof,4", "network.columns"),
        ("nodes", f"name,x,y,Dings / {NODES.format(1)}", "network.node_columns"),
        ("readings", "src,dst,rssi,Dings / 1,2,-70,4", "network.columns"),
        ("rates", "threshold_db,rate_bps,Dings / 0,9,4", "rate.columns"),
        ("packets", "time_s,link,bits,Dings / 0,1,8,4", "traffic.arrivals.columns"),
    ],
)
def test_other_numbers_are_listed_with_the_key_that_maps_them(kind, text, key):
    assert f"unused in t.csv: 'Dings' ({key} " in notes(quietly(kind, text))


def test_a_mapped_heading_keeps_its_unit():
    text, keys = f"{H},Menge (kB) / a,0,0,9,0,2", {"network.columns.demand_bits": "Menge (kB)"}
    scenario = quietly("links", text, keys)
    assert scenario.demand_bits.tolist() == [16_000] and "unused" not in notes(scenario)


def test_a_key_that_replaces_a_column_says_so():
    scenario = quietly("links", f"{H},demand / a,0,0,9,0,2", {"traffic.demand_bits": 5})
    assert notes(scenario) == "traffic.demand_bits takes the place of 'demand'"


def test_gephi_nodes_go_by_their_id():
    text = "Id,Label,x,y / a,Roof,0,0 / b,Roof,10,0 / c,Yard,0,90 / d,Gate,9,90"
    assert quietly("nodes", text).network.names == ("a->b", "c->d")


def test_a_schedule_names_the_numbers_that_it_ignores(write):
    path = write("t.csv", "interval,duration (ms),link,power\n1,500,1,3")
    with pytest.warns(netsim.InputWarning, match="power"):
        (interval,) = netsim.read_schedule(path, netsim.load("example-1").network)
    assert interval.duration_s == 0.5


def test_every_summary_lists_what_is_unused(write, cli, cli_json):
    write("t.csv", f"{H},Dings\na,0,0,9,0,4")
    write("s.toml", 'scenario = "t.csv"\nseeds = 1\nschedulers = ["tdma"]')
    for command in ("run t.csv", "solve t.csv", "compare t.csv -s tdma --seeds 2", "study s.toml"):
        assert "'Dings'" in cli(*command.split()).stdout
        assert "'Dings'" in cli_json(*command.split())["notes"][0]
