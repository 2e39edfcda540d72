"""Traces from Wireshark, and with dates or Unix times."""

import datetime

import pytest

import netsim
from tests.formats.tables import load, quietly, refusal, workbook

ENDS = [{"from": "a", "to": "b"}, {"from": "c", "to": "d"}]
PLACES = [{"tx_x": x, "tx_y": 0, "rx_x": x + 9, "rx_y": 0} for x in (0, 200)]
LINKS = {
    "network.kind": "links",
    "network.links": [e | p for e, p in zip(ENDS, PLACES, strict=True)],
}
IN_SECONDS = {"traffic.arrivals.columns.time_s": "time"}


def packets(scenario):
    trace = scenario.arrivals
    return list(zip(trace.time_s.tolist(), trace.link.tolist(), trace.bits.tolist(), strict=True))


def timed(*times, heading="time"):
    return f"{heading},link,bits" + "".join(f" / {time},1,8" for time in times)


@pytest.mark.parametrize(
    "text",
    [
        "No.,Time,Source,Destination,Length / 1,0.0,a,b,100 / 2,0.25,c,d,60",
        '"No.","Time","Source","Destination","Protocol","Length","Info"'
        ' / "1","0.000000","a","b","TCP","100","80, 443" / "2","0.250000","c","d","UDP","60","7"',
        "frame.time_epoch\tip.src\tip.dst\tframe.len"
        " / 1772359200.1\ta\tb\t100 / 1772359200.35\tc\td\t60",
        "_ws.col.cls_time,_ws.col.def_src,_ws.col.def_dst,_ws.col.packet_length"
        " / 0,a,b,100 / 0.25,c,d,60",
        "time,wlan.sa,wlan.da,wlan.ta,wlan.ra,frame.len / 0,c,d,a,b,100 / 0.25,x,y,c,d,60",
        "time,ipv6.src,ipv6.dst,wpan.src16,wpan.dst16,frame.len / 0,c,d,a,b,100 / 0.25,,,c,d,60",
        "Time,Source,Destination,Transmitter address,Receiver address,Length"
        " / 0,c,d,a,b,100 / 0.25,x,y,c,d,60",
        "t,src,dst,Length (bits) / 0,a,b,800 / 0.25,c,d,480",
    ],
)
def test_a_capture(text):
    assert packets(quietly("packets", text, LINKS)) == [(0, 0, 800), (0.25, 1, 480)]


def test_an_address_may_be_written_in_another_way():
    ends = [{"from": 10, "to": "0x0002"}, {"from": "AA-00-00-00-00-01", "to": "aa:00:00:00:00:02"}]
    keys = LINKS | {"network.links": [e | p for e, p in zip(ends, PLACES, strict=True)]}
    text = "t,wpan.src16,wpan.dst16,bits / 0,0x000a,2,8 / 1,aa:00:00:00:00:01,AA:00:00:00:00:02,9"
    assert packets(quietly("packets", text, keys)) == [(0, 0, 8), (1, 1, 9)]


def test_links_are_found_by_their_ends_whatever_their_names():
    text = "Time,Source,Destination,Length / 0,c,d,100 / 1,b,a,40 / 2,b,a,40 / 3,,a,14"
    named = [link | {"name": f"n{k}"} for k, link in enumerate(LINKS["network.links"])]
    scenario, said = load("packets", text, LINKS | {"network.links": named})
    assert packets(scenario) == [(0, 1, 800)] and "'Length' is in bytes" in scenario.notes
    assert "left out 3 packets" in said and "'b->a'" in said
    with pytest.raises(netsim.InputError, match="no packet is on a link"):
        load("packets", text)
    with pytest.raises(netsim.InputError, match=r"row 2.*several links"):
        load("packets", text, LINKS | {"network.links": [link | ENDS[1] for link in named]})


@pytest.mark.parametrize(
    "text",
    [
        timed("2026-03-01T10:00:00Z", "2026-03-01T10:00:00.1Z", "2026-03-01T11:01:00+01:00"),
        timed("2026-03-01T10:00:00", "2026-03-01 10:00:00.100", "2026-03-01 10:01"),
        timed("2026-02-28 23:59:30 UTC", "2026-02-28 18:29:30.1-0530", "2026-03-01 00:00:30 UTC"),
        timed("20260301T100000Z", "20260301T100000.1Z", "20260301T100100Z", heading="Timestamp"),
        timed("31.12.2025 23:59:00", '"31.12.2025 23:59:00,1"', "01.01.2026 00:00", heading="date"),
        timed(*(f'"Mar  1, 2026 10:0{t} CET"' for t in ("0:00", "0:00.100000000", "1:00"))),
        timed("3/1/2026 11:59:00 AM", "3/1/2026 11:59:00.1 AM", "3/1/2026 12:00:00 PM"),
        timed("13/3/2026 23:59:30", "13/3/2026 23:59:30.1", "14/3/2026 00:00:30"),
        timed("2026-03-01 12:59:00 p.m.", "2026-03-01 12:59:00.1 p.m.", "2026-03-01 1:00 p.m."),
        timed("2026-03-01 10:00 GMT+0100", "2026-03-01 09:00:00.1Z", "2026-03-01_09:01 UTC"),
        timed(*(f"1 Mar 2026 10:0{t} W. Europe Time" for t in ("0:00", "0:00.1", "1:00"))),
        timed("10:00:00", "10:00:00.1", "10:01:00"),
        timed(
            "2026-02-28,23:59:00", "2026-02-28,23:59:00.1", "2026-03-01,0:00:00", heading="date,t"
        ),
        timed(1772359200.7, 1772359200.8, 1772359260.7),
        timed(1772359200700, 1772359200800, 1772359260700),
        timed(1772359200700, 1772359200800, 1772359260700, heading="timestamp_ms"),
        timed(1772359200000007, 1772359200100007, 1772359260000007),
        timed(1772359200000000007, 1772359200100000007, 1772359260000000007),
        timed("1772359200.7", "1772359200.8", "1772359260.7").replace(",", ";").replace(".", ","),
    ],
)
def test_such_times_count_from_the_first_packet(text):
    head, *rows = text.split(" / ")
    for order in (rows, rows[::-1]):
        scenario = quietly("packets", " / ".join([head, *order]))
        assert scenario.arrivals.time_s == pytest.approx([0, 0.1, 60], abs=1e-13)
        assert any("count from the first packet" in note for note in scenario.notes)


def test_dates_in_a_workbook():
    times = [datetime.datetime(2026, 3, 1, 10, 0, second) for second in (5, 7)]
    book = workbook([["time", "link", "bits"], *([time, 1, 8] for time in times)])
    assert quietly("packets", book).arrivals.time_s.tolist() == [0, 2]


def test_a_dated_packet_of_the_mean_size_is_no_summary():
    text = "time,link,bits / 10:00:00,1,100 / 10:00:01,1,300 / 10:00:02,1,200"
    assert len(packets(quietly("packets", text))) == 3


def test_ordinary_times_stay():
    for times in ([5, 7.5], [86_400, 3e7], [0, 4e8, 8e8]):
        scenario = quietly("packets", timed(*times))
        assert scenario.arrivals.time_s.tolist() == times and not scenario.notes
    assert quietly("packets", timed("\uff10\uff0e\uff15")).arrivals.time_s == 0.5  # full width
    for times in ([0, 1772359200], [20260301100000]):
        assert "may be Unix times or dates" in refusal("packets", timed(*times))
        assert quietly("packets", timed(*times), IN_SECONDS).arrivals.time_s.tolist() == times


@pytest.mark.parametrize("heading", ["time", "time_s", "Timestamp"])
@pytest.mark.parametrize("day", [46082, 740042])
def test_a_spreadsheets_dates_are_no_seconds(day, heading):
    times = [day + 0.41667, day + 0.41678, day + 0.4169]
    text, key = timed(*times, heading=heading), "traffic.arrivals.columns"
    assert f'time_days = "{heading}"' in refusal("packets", text)
    in_days = quietly("packets", text, {key: {"time_days": heading}})
    assert in_days.arrivals.time_s == pytest.approx([0, 10, 20], abs=0.864)  # the last digit
    assert quietly("packets", text, {key: {"time_s": heading}}).arrivals.time_s.tolist() == times


def test_seconds_beside_several_dates():
    text = timed("2026-03-01,10", "2026-03-02,20", heading="date,time_s")
    assert "several dates" in refusal("packets", text)
    assert "several dates" in refusal("packets", timed("1,10", "2,5", heading="day,time_s"))
    running_on = quietly("packets", text, {"traffic.arrivals.columns.date": ""})
    assert running_on.arrivals.time_s.tolist() == [10, 20]
    for plain, last in ((text.replace("-02", "-01"), 20), (text.replace(",20,", ",86420,"), 86420)):
        assert quietly("packets", plain).arrivals.time_s.tolist() == [10, last]


@pytest.mark.parametrize(
    ("times", "words"),
    [
        (("2026-03-01T10:00:00Z", "2026-03-01T10:00:01"), "its zone"),
        (("3/1/2026 10:00:00", "3/2/2026 10:00:00"), "unclear form"),
        (("2026-02-28 10:00:00", "2026-02-30 10:00:00"), "is not a time"),
        (("12/3/2026 10:00:00", "13/3/2026 10:00:00"), "unclear form"),
        (("01.12.2026 10:00:00", "01.13.2026 10:00:00"), "is not a time"),
        (("26-03-01 10:00:00", "26-03-02 10:00:00"), "unclear form"),
        (("Feb 28 10:00:00", "Mar 1 10:00:00"), "unclear form"),
        (("2026-03-29 01:59:00 CET", "2026-03-29 03:00:00 CEST"), "its zone"),
        (("23:59:59", "00:00:01"), "the next day"),
        (("10:00:00", "10:30"), "is not a time"),
        (("2026-03-01", "5"), "is not a time"),
        (("2026-03-01", "02/03/2026"), "is not a time"),
    ],
)
def test_times_that_cannot_be_compared(times, words):
    with pytest.raises(netsim.InputError, match=f"row 3, column time: .*{words}"):
        load("packets", timed(*times))


def test_lists_in_a_scenario_shift_and_a_stored_run_does_not():
    times = [1772359200.7, 1772359200.8]
    trace = {"kind": "trace", "time_s": times, "link": [1, 2], "bits": [8, 8]}
    scenario = quietly("packets", "", {"traffic.arrivals": trace})
    assert scenario.arrivals.time_s.tolist() == [0, 0.1]
    own = netsim.Scenario(scenario.network, arrivals=netsim.PacketTrace(times, [0, 1], [8, 8]))
    netsim.save(netsim.simulate(own, "tdma"), "out")
    assert netsim.load("out").arrivals.time_s.tolist() == times


@pytest.mark.parametrize(
    "text",
    [
        "date,time,link,bits / 46082,0.41667,1,8 / 46082,0.41678,1,8",
        "time,link,bits / 2461100.91667,1,8 / 2461100.91678,1,8",
    ],
)
def test_other_counts_of_days_are_not_taken_for_seconds(text):
    assert "time_days" in refusal("packets", text)
    times = quietly("packets", text, {"traffic.arrivals.columns.time_days": "time"}).arrivals.time_s
    assert times[1] - times[0] == pytest.approx(9.504, abs=1e-3)
