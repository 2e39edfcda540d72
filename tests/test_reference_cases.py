"""Cases with known answers, from the folder that NETSIM_REFERENCE_DATA names."""

import csv

import pytest

import netsim
from netsim.search.choose import searcher_for
from netsim.search.sinr.searcher import SinrSearcher


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.slow
def test_known_optima(reference_data):
    cases = reference_data / "cases"
    chosen = rows(cases / "optima.csv")
    assert len(chosen) >= 45
    for row in chosen:
        # That answer is for -100 dBm, which is less than the default noise in its band of 1 GHz.
        noise = {"radio.noise_dbm": -100} if row["scenario"] == "n15-gigabits.toml" else {}
        lossless = {"network.delivery": 1}  # as these answers take every link to be
        scenario = netsim.load(cases / row["scenario"], overrides=noise | lossless)
        solution = netsim.solve(scenario)
        digits = 1e-5 if "6 digits" in row["basis"] else 1e-6
        assert scenario.network.links == int(row["links"])
        assert solution.optimum_s == pytest.approx(float(row["length_s"]), rel=digits, abs=0), row
        assert len(solution.schedule) <= scenario.network.links
        assert netsim.verify(scenario, solution.schedule).passed


def test_known_scheduler_lengths(reference_data):
    cases = reference_data / "cases"
    for row in rows(cases / "schedulers.csv"):
        result = netsim.simulate(netsim.load(cases / row["scenario"]), row["scheduler"])
        assert result.length_s == pytest.approx(float(row["length_s"]), rel=1e-8), row


@pytest.mark.parametrize("case", ["n15-terabytes", "n15-gigabits", "grenoble-18"])
def test_column_generation_reaches_the_optimum_at_any_scale(reference_data, case):
    scenario = netsim.load(reference_data / "cases" / f"{case}.toml")
    result = netsim.simulate(scenario, "cg-exact").against(netsim.solve(scenario))
    assert result.ratio == pytest.approx(1, rel=1e-6)
    assert result.served_bits == pytest.approx(scenario.demand_bits, rel=1e-9)


def test_the_testbed_runs_on_the_compiled_path(reference_data, cli_json):
    path = reference_data / "cases" / "grenoble-18.toml"
    assert isinstance(searcher_for(netsim.load(path).network), SinrSearcher)
    assert cli_json("run", path)["optimum_s"] == pytest.approx(1.229154083, rel=1e-7)
