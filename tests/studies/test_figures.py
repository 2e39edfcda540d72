"""A study's figure and table, as they would go into a paper."""

import re
from itertools import combinations
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib.collections import LineCollection, PolyCollection

import netsim
from netsim import plot
from netsim.outcome.base import Table
from netsim.store.typeset import latex, markdown

SIZES = {
    "scenario": "random",
    "seeds": 4,
    "schedulers": ["tdma,label=TDMA", "tf-sr-exact", "tf-wsr-exact"],
    "sweep": {"network.links": [7, 2, 3]},
}


@pytest.fixture
def result(finished):
    return finished(SIZES)


def of(result, name, key):
    rows = sorted(result.summary, key=lambda row: row["network.links"])
    return np.array([row[key] for row in rows if row["scheduler"] == name], float)


def test_lines_hold_the_means_and_no_interval_hides_another(result):
    ax = plot.study(result, metric="length_s")
    ax.figure.canvas.draw()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Number of links", "Length (s)")
    assert ax.get_xticks().tolist() == [2, 3, 7]
    assert [text.get_text() for text in ax.figure.legends[0].texts] == list(result.schedulers)
    assert ax.lines[0].get_ydata() == pytest.approx(of(result, "TDMA", "length_s"))
    whiskers = [each for each in ax.collections if isinstance(each, LineCollection)]
    sizes = np.ptp(np.array(whiskers[0].get_segments())[:, :, 1], axis=1)
    assert sizes == pytest.approx(2 * of(result, "TDMA", "length_s_ci95"))
    pixels = [each.get_transform().transform(each.get_segments()[0])[0, 0] for each in whiskers]
    assert len(pixels) == 3 and np.diff(pixels).min() > 1.5 * ax.figure.dpi / 72


def test_a_size_without_a_proof_is_a_band(hard_networks):
    result = netsim.study(SIZES, out="out")
    ax = plot.study(result)
    band = next(each for each in ax.collections if isinstance(each, PolyCollection))
    corners = band.get_paths()[0].vertices
    expected = [of(result, "TDMA", key)[-1] for key in ("ratio_low", "ratio_high")]
    assert np.unique(corners[corners[:, 0] == 7, 1]) == pytest.approx(expected)
    assert ax.get_ylim()[1] > expected[1] > expected[0]
    assert "proven range" in ax.figure.get_supxlabel()


def test_the_cdf_steps_at_each_run(result):
    ax = plot.study(result, kind="cdf", where={"links": 7})
    runs = [r for r in result.rows() if (r["scheduler"], r["network.links"]) == ("TDMA", 7)]
    ratios, shares = ax.lines[0].get_data()
    assert ratios[1:] == pytest.approx(sorted(run["ratio"] for run in runs))
    assert shares.tolist() == [0, 0.25, 0.5, 0.75, 1]


def test_bars_end_at_the_means_on_a_log_scale_too(result):
    ax = plot.study(result, kind="bars", log=True)
    tops = [bar.get_y() + bar.get_height() for bar in ax.containers[0]]
    assert tops == pytest.approx(of(result, "TDMA", "ratio")) and ax.get_yscale() == "log"


@pytest.mark.parametrize(
    ("kind", "width", "inches"),
    [("lines", "one-column", 3.5), ("bars", "two-column", 7.16), ("cdf", "one-column", 3.5)],
)
def test_a_pdf_has_the_columns_width_and_no_type_3_font(kind, width, inches, result, cli):
    settings = dict(matplotlib.rcParams)
    cli("plot", "out", "-f", kind, "--width", width, "--format", "pdf")
    pdf = Path(f"out/study-{kind}-{width}.pdf").read_bytes()
    assert float(re.search(rb"/MediaBox \[ 0 0 (\S+)", pdf)[1]) == pytest.approx(72 * inches)
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf
    assert dict(matplotlib.rcParams) == settings


@pytest.mark.slow
def test_ten_schedulers_fit_one_column():
    result = netsim.study(SIZES | {"schedulers": [], "seeds": 2, "set": {"scheduler.delta_s": 50}})
    ax = plot.study(result, width="one-column")
    ax.figure.canvas.draw()
    texts = [*ax.figure.legends[0].texts, *ax.get_xticklabels(), ax.xaxis.label, ax.yaxis.label]
    boxes = [text.get_window_extent() for text in texts]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(ax.figure.bbox.count_contains(box.corners()) == 4 for box in boxes)


def test_the_folder_of_compare_with_seeds_draws_too(cli, cli_json):
    specs = "-s", "tdma,label=$x_1$", "-s", "tf-sr-exact"
    summary = cli_json("compare", "random", *specs, "--seeds", 3, "--out", "out")["summary"]
    bars = plot.study(netsim.load_result("out")).containers[0]
    assert [1 + bar.get_width() for bar in bars] == pytest.approx([r["ratio"] for r in summary])
    cli("plot", "out", "-f", "cdf", "--metric", "energy_j", "--format", "svg")
    assert "<!-- $x_1$ -->" in Path("out/study-cdf-energy_j.svg").read_text()
    assert r"\$x\_1\$ & tf &" in Path("out/summary.tex").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("specs", [["tdma", "mine.py:f"], ["mine.py:f,seeds=2"]])
def test_the_folder_has_its_figure_though_runs_failed(specs, pictures, write):
    write("mine.py", "def f(state, seeds=1): return state.scenario.seed >= seeds and [0, 1, 2]")
    assert netsim.study({"scenario": "example-1", "seeds": 2}, schedulers=specs, out="out").failed
    assert Path("out/study.png").read_bytes().startswith(b"\x89PNG")


def test_a_table_takes_another_metric_and_part_of_the_sweep(result, cli):
    cli("plot", "out", "--metric", "length_s", "--where", "links=7", "--format", "md")
    [table] = Path("out").glob("summary-*.md")
    rows = [line.split(" | ") for line in table.read_text().splitlines() if line.startswith("|")]
    assert len(rows) == 2 + 3 and rows[0][3] == "Length (s)"
    mean, half_width = map(float, rows[2][3].split(" ± "))
    assert mean == pytest.approx(of(result, "TDMA", "length_s")[-1], abs=0.05 * half_width)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--metric lenght_s", "Did you mean 'length_s'"),
        ("--metric mean_delay_s", "Choose from: length_s"),
        ("--x rate.model", "does not sweep"),
        ("--where links=4", "is never 4"),
        ("-f gantt", "no figure 'gantt'"),
        ("-f cdf --x links", "Leave out --x"),
        ("--links 1", "does not apply"),
        ("--format tex --log", "does not apply"),
        ("--width wide", "one-column"),
    ],
)
def test_a_choice_that_cannot_be_met_is_refused(arguments, words, result, cli):
    assert words in cli("plot", "out", *arguments.split(), status=2).stderr


def test_an_unknown_kind_is_refused_in_python_too(result):
    with pytest.raises(netsim.InputError, match="no kind of figure"):
        plot.study(result, kind="gantt")


def test_names_stay_text_in_tables():
    table = Table(["Name", "x"], [[r"[a]|<b>_\input{c}% θ", "-1.5e-6 ± 0.2e-6"]])
    assert markdown(table).splitlines()[1:] == [
        "| --- | ---: |",
        r"| \[a\]\|\<b\>\_\\input{c}% θ | -1.5e-6 ± 0.2e-6 |",
    ]
    assert latex(table).splitlines()[4] == (
        r"{[}a]\textbar{}\textless{}b\textgreater{}\_\textbackslash{}input\{c\}\% $\theta$ & "
        r"$-$1.5$\times 10^{-6}$ $\pm$ 0.2$\times 10^{-6}$ \\"
    )
