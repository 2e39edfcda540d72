import math
import warnings

import numpy as np
import pytest

import netsim
from netsim import Network, PathLoss
from tests.model.stored import stored

# From ns-3's tests: 5 GHz, 100 m apart on the ground, in sight and out of it.
CHECK_VALUES = {
    "3gpp-uma": (25, 86.2362, 106.1356),
    "3gpp-umi": (10, 88.4122, 107.9432),
    "3gpp-indoor": (3, 80.9802, 111.3062),
}


def loss_db(tx, rx, model, **keys):
    loss = PathLoss(model, **{"frequency_hz": 5e9} | keys)
    return -10 * np.log10(Network.from_positions(tx, rx, path_loss=loss).gains)


@pytest.mark.parametrize("model", CHECK_VALUES)
@pytest.mark.parametrize("in_sight", [True, False])
def test_check_values_with_and_without_heights(model, in_sight):
    mast_m, *known = CHECK_VALUES[model]
    mast, user = (0, 0, mast_m), (100, 0, 1.5)
    with warnings.catch_warnings(action="error"):
        for tx, rx in ((mast[:2], user[:2]), (mast, user), (user, mast), ((0, 0, 0), (100, 0, 0))):
            found = loss_db([tx], [rx], model, line_of_sight=in_sight).item()
            assert found == pytest.approx(known[not in_sight], abs=1e-4)


@pytest.mark.parametrize(
    ("model", "base", "weight", "hidden"),
    [
        ("3gpp-uma", 28, 9, lambda d: 13.54 + 39.08 * math.log10(d) + 20 * math.log10(2) - 0.9),
        (
            "3gpp-umi",
            32.4,
            9.5,
            lambda d: 22.4 + 35.3 * math.log10(d) + 21.3 * math.log10(2) - 0.45,
        ),
    ],
)
def test_past_the_breakpoint_with_a_higher_user(model, base, weight, hidden):
    mast_m, keys = CHECK_VALUES[model][0], {"frequency_hz": 2e9, "antenna_height_m": 3}
    breakpoint_m, air_m = 4 * (mast_m - 1) * 2 * 2e9 / 3e8, math.hypot(3000, mast_m - 3)
    seen = base + 40 * math.log10(air_m) + 20 * math.log10(2)
    seen -= weight * math.log10(breakpoint_m**2 + (mast_m - 3) ** 2)
    for in_sight, known in ((True, seen), (False, hidden(air_m))):
        found = loss_db([(0, 0)], [(3000, 0)], model, line_of_sight=in_sight, **keys)
        assert found.item() == pytest.approx(known)


@pytest.mark.parametrize(
    ("model", "rx", "keys", "words"),
    [
        ("3gpp-uma", [(5, 0), (50, 0)], {}, r"10 to 5000 m \(not met by 1 link\)"),
        ("3gpp-umi", [(6000, 0), (50, 0)], {}, "1 link and 1 interfering path"),
        ("3gpp-indoor", [(20, 0), (170, 0)], {}, r"1 to 150 m \(not met by 1 interfering path\)"),
        ("3gpp-umi", [(50, 0), (60, 0)], {"frequency_hz": 4e8}, "0.5 to 100 GHz"),
        ("3gpp-uma", [(50, 0), (60, 0)], {"antenna_height_m": 0.5}, "users at 1.5 to 22.5 m"),
        ("3gpp-uma", [(50, 0), (60, 0)], {"mast_height_m": 40}, "masts of 25 m"),
    ],
)
def test_a_warning_outside_the_stated_range(model, rx, keys, words):
    with pytest.warns(netsim.InputWarning, match=words):
        assert np.isfinite(loss_db([(0, 0), (30, 0)], rx, model, **keys)).all()


def test_the_keys_of_a_scenario(write, cli, cli_json):
    link = "{tx_x = 0, tx_y = 0, rx_x = 100, rx_y = 0}"
    write("s.toml", f'[network]\nkind = "links"\nlinks = [{link}]\n[radio]\nexponent = 3')
    keys = ["radio.path_loss=3gpp-umi", "radio.frequency_hz=5e9", "radio.line_of_sight=false"]
    document = cli_json("run", "s.toml", *(x for key in keys for x in ("--set", key)))
    assert document["length_s"] == pytest.approx(1000 / math.log2(1 + 10 ** (13 - 10.79432)), 1e-5)
    folder = stored(netsim.load("s.toml", overrides={"radio": document["settings"]["radio"]}))
    assert cli_json("run", folder)["length_s"] == document["length_s"]
    refusal = cli("run", "s.toml", "--set", keys[-1], status=2).stderr
    assert "line_of_sight has no effect" in refusal


def test_itu_1411_takes_the_heights_of_a_paths_two_ends():
    """Up to the breakpoint 4 h₁ h₂ / λ, its loss is that of free space, to within 0.03 dB."""
    mast, user, wavelength_m = (0, 0, 10), (900, 0, 1.5), 0.0599585
    breakpoint_m = 4 * 10 * 1.5 / wavelength_m
    for ground_m, more_db in ((900, 0), (10 * breakpoint_m, 20)):
        free_db = 20 * math.log10(4 * math.pi * ground_m / wavelength_m)
        found = loss_db([mast], [(ground_m, 0, 1.5)], "itu-1411").item()
        assert found == pytest.approx(free_db + more_db, abs=0.03)
    level = loss_db([mast[:2]], [user[:2]], "itu-1411")
    assert loss_db([mast], [user], "itu-1411", antenna_height_m=1.5) == pytest.approx(level, 1e-4)


@pytest.mark.parametrize("model", ["3gpp-uma", "3gpp-umi", "itu-1411"])
@pytest.mark.parametrize("ground_m", [520, -20])
def test_altitudes_are_not_taken_for_heights(model, ground_m):
    with pytest.raises(netsim.InputError, match="If these are altitudes"):
        loss_db([(0, 0, ground_m + 25)], [(100, 0, ground_m + 1.5)], model)


def test_indoors_only_the_difference_of_heights_counts():
    for floor_m in (520, -20):
        ends = [(0, 0, floor_m + 3)], [(100, 0, floor_m + 1.5)]
        found = loss_db(*ends, "3gpp-indoor", line_of_sight=True).item()
        assert found == pytest.approx(CHECK_VALUES["3gpp-indoor"][1], abs=1e-4)


@pytest.mark.parametrize("model", ["free-space", "itu-1411", "3gpp-umi"])
@pytest.mark.parametrize("frequency", [2.4, 5180])
def test_a_frequency_in_another_unit_is_refused(model, frequency):
    with pytest.raises(netsim.InputError, match="Give hertz"):
        loss_db([(0, 0)], [(100, 0)], model, frequency_hz=frequency)


@pytest.mark.parametrize(
    ("model", "key"),
    [("power-law", "frequency_hz"), ("free-space", "exponent"), ("free-space", "antenna_height_m")],
)
def test_a_value_that_the_model_would_ignore_is_refused(model, key):
    with pytest.raises(netsim.InputError, match=f"{key} has no effect on {model}"):
        PathLoss(model, **{key: 3})
