import numpy as np
import pytest

from netsim.experiments.compare.key_names import key_text, value_text
from netsim.experiments.compare.tables import column, table_of


def cells(means, half_widths, key="length_s"):
    pairs = zip(means, half_widths, strict=True)
    return column([{key: mean, f"{key}_ci95": half} for mean, half in pairs], key)


@pytest.mark.parametrize(
    ("means", "half_widths", "expected"),
    [
        ([1.086123, 1.05], [0.012345, 0.0234], ["1.086 ± 0.012", "1.050 ± 0.023"]),
        ([775.37, 1234.56], [41.2, 87.9], ["775 ± 41", "1235 ± 88"]),
        ([1.0, 1.2], [1e-17, 0.05], ["1.000 ± 0.000", "1.200 ± 0.050"]),
        ([2.5e-6, 31e-6], [2.1e-7, 3.3e-7], ["2.50e-6 ± 0.21e-6", "31.00e-6 ± 0.33e-6"]),
        ([0.0, None], [0.0, None], ["0 ± 0", ""]),
    ],
)
def test_the_intervals_set_the_digits(means, half_widths, expected):
    assert cells(means, half_widths) == expected


@pytest.mark.parametrize("seed", range(40))
def test_a_column_has_one_precision_and_rounding_stays_well_inside_its_intervals(seed):
    rng = np.random.default_rng(seed)
    means = 10.0 ** rng.integers(-9, 12) * rng.uniform(1, 30, 6)
    half_widths = means * 10.0 ** rng.uniform(-4, 0) * rng.uniform(0.5, 1, 6)
    texts = [cell.split(" ± ") for cell in cells(means, half_widths)]
    decimals = {len(t.partition("e")[0].partition(".")[2]) for pair in texts for t in pair}
    assert len(decimals) == 1 and len({t.partition("e")[2] for pair in texts for t in pair}) == 1
    errors = abs(np.array(texts, float) - np.column_stack([means, half_widths]))
    assert errors.max() <= 0.05 * np.median(half_widths)


def test_a_proven_range_is_rounded_outwards():
    row = {"ratio": None, "ratio_low": 1.019, "ratio_high": 1.311}
    row |= {"ratio_low_ci95": 0.2, "ratio_high_ci95": 0.3}
    assert column([row], "ratio") == ["1.01 ± 0.20 to 1.32 ± 0.30"]


def test_a_difference_has_the_unit_of_its_figure():
    key = "compute_per_decision_s"
    row = {"scheduler": "a", key: 99e-6, "difference": 67e-6, "difference_ci95": 22e-6}
    table = table_of([row], [key, "difference"], compared=key)
    assert table.headings[1:] == ["µs per decision", "Difference (µs)"]
    assert table.rows == [["a", "99", "+67 ± 22"]]


def test_keys_and_values_become_words():
    keys = "network.links", "radio.noise_dbm", "scheduler.step_size_s"
    assert list(map(key_text, keys)) == ["Number of links", "Noise (dBm)", "Step size (s)"]
    values = "bpsk", 2.0, '{"uniform": [1, 9]}', "[1, 2]"
    assert list(map(value_text, values)) == ["BPSK", "2", "1 to 9", "[1, 2]"]
