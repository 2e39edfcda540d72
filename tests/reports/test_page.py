import shutil
from pathlib import Path

import pytest
from playwright.sync_api import Error, sync_playwright

import netsim

NASTY = "</script><b>x"


@pytest.fixture
def page():
    with sync_playwright() as playwright:
        path = shutil.which("chromium") or shutil.which("chromium-browser")
        try:
            quiet = ["--disable-background-networking", "--disable-component-update"]
            browser = playwright.chromium.launch(executable_path=path, args=quiet)
        except Error:
            pytest.skip("there is no Chromium: install it, or run `playwright install chromium`")
        page, problems = browser.new_page(), []
        page.on(
            "console", lambda message: message.type == "error" and problems.append(message.text)
        )
        page.on("pageerror", lambda error: problems.append(error))
        page.on(
            "request",
            lambda sent: sent.url.startswith(("file:", "data:")) or problems.append(sent.url),
        )
        yield page
        browser.close()
    assert not problems


def test_the_views_follow_the_controls_and_names_stay_text(page, cli):
    network = netsim.Network.from_cardinality([6, 5, 4], names=[NASTY, "b", "c"])
    netsim.save(netsim.compare(netsim.Scenario(network, [1, 2, 3]), ["tdma", "cg-exact"]), "out")
    cli("report", "out")
    page.goto(Path("out/report.html").resolve().as_uri())
    assert "0.6 s, proven" in page.inner_text("body")
    page.select_option("#scheduler", index=1)
    assert page.locator("#active td").all_inner_texts() == [NASTY, "6 bit/s", "1 bits"]
    assert NASTY in page.locator("#map text").all_text_contents()
    assert page.locator("b").count() == 0
    before = page.inner_html("#map .scatterlayer")
    page.fill("#time", "1500")
    assert page.locator("#active td").all_inner_texts() == ["c", "6 bit/s", "1.5 bits"]
    assert page.inner_html("#map .scatterlayer") != before
    page.select_option("#links", index=[0, 2])
    assert page.locator("#backlog .scatterlayer .trace").count() == 2


@pytest.mark.slow
def test_two_hundred_links_stay_small(page):
    result = netsim.simulate(
        netsim.Scenario(netsim.Network.random(200)), "td-wsr-heuristic,delta_s=4"
    )
    path = netsim.report(result, "out")
    assert path.stat().st_size < 10e6
    page.goto(path.resolve().as_uri())
    assert page.locator("#backlog .scatterlayer .trace").count() == 200
    assert page.is_visible("#sampled")
