"""Folders that commit d883c89 wrote keep their numbers, though its radios are since corrected."""

import json
import shutil
from pathlib import Path

import pytest

import netsim

pytestmark = pytest.mark.usefixtures("unpainted_plots")
STORED = Path(__file__).with_name("d883c89") / "stored"
# The length and the optimum that it printed. The first three are runs of csma.
PRINTED_S = {
    "radio-degrees": (18.99206, 17.35059),  # 3gpp-uma, with the Earth's curve for heights
    "radio-heights": (2.726149, 2.609009),  # itu-1411, with masts that counted as 1.5 m high
    "radio-sight": (10.93479, 10.29924),  # 3gpp-umi, with every path clear
    "radio-ax-80": (1.739095e-5, 1.224621e-5),  # the rates of 20 MHz in 80 MHz
    "radio-ax-density": (1.70483e-5, 1.213329e-5),  # a density of noise over 1 Hz
    "radio-a-30": (6.378978e-5, 4.386333e-5),  # 802.11a in 30 MHz, with higher thresholds
    "radio-noise": (9.671474e-7, 8.003721e-7),  # -100 dBm in 160 MHz
    "radio-doppler": (0.01965732, 0.01861153),  # each block followed from the last alone
}


def copied(name):
    shutil.copytree(STORED / name, name)
    return json.loads(Path(name, "result.json").read_text())


@pytest.mark.parametrize("name", PRINTED_S)
def test_a_run_opens_with_its_numbers(name, cli):
    document, result = copied(name), netsim.load_result(name)
    assert (result.length_s, result.optimum_s) == pytest.approx(PRINTED_S[name], rel=1e-6)
    assert result.scenario.settings == document["settings"]
    cli("plot", name)
    cli("report", name)


@pytest.mark.parametrize("name", [name for name in PRINTED_S if name != "radio-doppler"])
def test_a_run_repeats_on_its_own_radios(name, cli_json):
    copied(name)
    again = cli_json("run", name)
    assert (again["length_s"], again["optimum_s"]) == pytest.approx(PRINTED_S[name], rel=1e-6)


def test_a_comparison_over_seeds_opens_though_its_width_is_now_refused(cli):
    document = copied("radio-seeds")
    rows = zip(document["summary"], netsim.load_result("radio-seeds").summary, strict=True)
    assert all(old["length_s"] == new["length_s"] for old, new in rows)
    cli("plot", "radio-seeds")
    cli("report", "radio-seeds")
