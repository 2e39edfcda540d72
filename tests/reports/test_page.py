import shutil
from pathlib import Path

import pytest
from playwright.sync_api import Error, expect, sync_playwright

import netsim

NASTY = "</script><b>x"


pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def tab():
    """One for all tests, since Chromium then compiles Plotly only once."""
    with sync_playwright() as playwright:
        path = shutil.which("chromium") or shutil.which("chromium-browser")
        try:
            quiet = ["--disable-background-networking", "--disable-component-update"]
            browser = playwright.chromium.launch(executable_path=path, args=quiet)
        except Error:
            pytest.skip("there is no Chromium: install it, or run `playwright install chromium`")
        page, problems = browser.new_page(), []
        page.on("console", lambda line: line.type == "error" and problems.append(line.text))
        page.on("pageerror", lambda error: problems.append(error))
        page.on("request", lambda x: x.url.startswith(("file:", "data:")) or problems.append(x.url))
        yield page, problems
        browser.close()


@pytest.fixture
def show(tab, tmp_path_factory):
    """Opens a report, which must raise no error and fetch nothing."""
    page, problems = tab
    problems.clear()

    def open_report(path, width=1300):
        copy = tmp_path_factory.getbasetemp() / "report.html"
        # Chromium keeps a compiled script only for the same address and line.
        before, tag, after = Path(path).read_bytes().partition(b"<script>")
        copy.write_bytes(before + b"\n" * (5_000 - before.count(b"\n")) + tag + after)
        page.set_viewport_size({"width": width, "height": 900})
        page.goto(copy.as_uri())
        return page

    yield open_report
    assert not problems


def test_the_views_follow_the_controls_and_names_stay_text(show, cli):
    network = netsim.Network.from_cardinality([6, 5, 4], names=[NASTY, "b", "c"])
    netsim.save(netsim.compare(netsim.Scenario(network, [1, 2, 3]), ["tdma", "cg-exact"]), "out")
    cli("report", "out")
    page = show("out/report.html")
    assert "0.6 s, proven" in page.inner_text("body")
    page.select_option("#scheduler", index=1)
    assert page.locator("#active td").all_inner_texts() == [NASTY, "6 bit/s", "1 bits"]
    assert NASTY in page.locator("#map text").all_text_contents()
    assert page.locator("b").count() == 0
    assert page.evaluate("byId('map').data.at(-1).line?.width") == 3  # senders lie on top
    before = page.inner_html("#map .scatterlayer")
    page.fill("#time", "1500")
    assert page.locator("#active td").all_inner_texts() == ["c", "6 bit/s", "1.5 bits"]
    assert page.inner_html("#map .scatterlayer") != before
    page.select_option("#links", index=[0, 2])
    assert page.locator("#backlog .scatterlayer .trace").count() == 2


def test_two_hundred_links_stay_small(show):
    result = netsim.simulate(
        netsim.Scenario(netsim.Network.random(200)), "td-wsr-heuristic,delta_s=4"
    )
    path = netsim.report(result, "out")
    assert path.stat().st_size < 10e6
    page = show(path)
    assert page.locator("#backlog .scatterlayer .trace").count() == 200
    assert page.is_visible("#sampled")


# Plotly draws a chart anew once it knows its size, so all boxes are read at one instant.
NOTHING_IS_COVERED = """() => {
  const boxes = (selector) => [...document.querySelectorAll(selector)].map((x) => x.getBoundingClientRect());
  const overlap = (a, b) => a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 1 && b.top < a.bottom - 1;
  const word = [...document.querySelectorAll("#backlog .shape-label-text")].find((x) => x.textContent === "optimum");
  const [[toolbar], names] = [boxes("#backlog .modebar"), boxes("#map .annotation-text")];
  return word && toolbar && !overlap(word.getBoundingClientRect(), toolbar) && names.length === 15
    && !names.some((name, at) => names.slice(0, at).some((other) => overlap(name, other)));
}"""  # noqa: E501


@pytest.mark.parametrize("width", [1300, 380])
def test_a_comparison_is_ranked_and_nothing_covers_anything(width, show):
    comparison = netsim.compare(netsim.load("paper"), ["tdma", "tf-sr-exact"])
    page = show(netsim.report(comparison, "out"), width)
    assert page.locator(".ranking td:first-child").all_inner_texts() == ["tf-sr-exact", "tdma"]
    expect(page.locator("#backlog .legendtext")).to_have_count(15, timeout=30_000)
    page.wait_for_function(f"() => document.documentElement.scrollWidth <= {width}")
    page.wait_for_function(NOTHING_IS_COVERED)


def test_a_long_run_keeps_each_links_peak(show):
    changes = {"traffic.arrivals": {"kind": "poisson", "packet_bits": 5}, "traffic.load": 0.8}
    changes |= {"network.links": 3, "simulation.horizon_s": 4000, "traffic.demand_bits": 0}
    result = netsim.simulate(netsim.load("paper", overrides=changes), "tf-wsr-exact")
    page = show(netsim.report(result, "out"))
    assert page.is_visible("#sampled") and "(bits)" in page.text_content("#backlog .ytitle")
    drawn = page.evaluate("byId('backlog').data.map((line) => Math.max(...line.y))")
    assert drawn == pytest.approx([result.trace.breakpoints(link)[1].max() for link in range(3)])


def test_a_studys_chart_and_table_follow_the_controls(show):
    sweep = {"network.links": [2, 3, 7], "rate.model": ["shannon", "bpsk"]}
    study = {"scenario": "random", "seeds": 3, "sweep": sweep}
    result = netsim.study(
        study, schedulers={"TDMA": "tdma", NASTY: "tf-sr-exact"}, out="out", workers=0
    )
    page = show(netsim.report(result, "out"), 380)
    assert page.locator("#chart .xtick").all_text_contents() == ["2", "3", "7"]
    assert page.locator("#chart .legendtext").all_text_contents() == ["TDMA", NASTY]
    page.select_option("#metric", label="Length (s)")
    page.locator(".fixed").nth(1).select_option(label="BPSK")
    means = [row["length_s"] for row in result.summary if row["rate.model"] == "bpsk"][1::2]
    assert page.evaluate("byId('chart').data.at(-1).y") == pytest.approx(means)
    assert "Length (s)" in page.locator(".means:visible thead").inner_text()
    page.select_option("#kind", "cdf")
    assert page.text_content("#chart .ytitle") == "Fraction of runs"
    assert page.locator("b").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


def test_delays_have_a_floor_and_an_unstable_run_has_none(show, write):
    network = '[network]\nkind = "cardinality"\nrates_bps = [1]\n[simulation]\nhorizon_s = 200\n'
    write("q.toml", f'{network}[traffic.arrivals]\nkind = "poisson"\npacket_bits = 1\n')
    study = {"scenario": "q.toml", "seeds": 1, "sweep": {"traffic.load": [0.3, 0.6, 2]}}
    result = netsim.study(study, schedulers={NASTY: "tdma"}, out="out", workers=0)
    page = show(netsim.report(result, "out"))
    floor = [row["delay_bound_s"] for row in result.summary[:2]]
    assert page.evaluate("byId('chart').data.at(-1).y") == pytest.approx(floor, rel=1e-6)
    assert page.locator("#chart .annotation").all_text_contents() == [f"{NASTY}: unstable"]
    assert "unstable" in page.locator(".means:visible tbody").inner_text()
    run = netsim.compare(netsim.load("q.toml", overrides={"traffic.load": 0.3}), ["tdma"]).runs[0]
    page = show(netsim.report(run, "run"))
    assert "knows the future" in page.locator("#total .legendtext").all_text_contents()[-1]


def test_flows_add_routes_and_backlogs_by_flow_and_node(show):
    network = netsim.Network.from_topology([("a", NASTY), (NASTY, "c"), ("c", "d")])
    flows = [netsim.Flow("a", "c", 4, name=NASTY), netsim.Flow("d", "c", 1)]
    comparison = netsim.compare(netsim.Scenario(network, flows=flows), ["tdma", "backpressure"])
    page = show(netsim.report(comparison, "out"))
    assert "the limit for pipelined traffic" in page.inner_text("body")
    page.select_option("#scheduler", index=1)
    for chart in ("routes", "best", "flows", "nodes"):
        assert NASTY in page.locator(f"#{chart} text").all_text_contents()
    assert page.locator("b").count() == 0
    starts = "chart => document.getElementById(chart).data.map(line => line.y[0])"
    assert (page.evaluate(starts, "flows"), page.evaluate(starts, "nodes")) == (
        [4, 1],
        [4, 0, 0, 1],
    )
    widths = page.evaluate(
        "document.getElementById('best').data.slice(1, -2).map(x => x.line.width)"
    )
    assert widths == [8, 2]


def test_the_table_of_senders_gives_their_modes(show):
    network = netsim.load("wifi").network
    scenario = netsim.Scenario(network, {name: 1e8 * ("laptop" in name) for name in network.names})
    result = netsim.simulate(scenario, lambda state: [netsim.Send(2, 8, 1, helped=True)])
    page = show(netsim.report(result, "out"))
    assert page.locator("thead th").all_inner_texts()[3:] == ["Power", "Channel", "Helped"]
    assert page.locator("#active td").all_inner_texts()[3:] == ["8 dBm", "1", "yes"]
