"""`score`: its card, its folder, and what failures and needs do to it."""

import csv
import json
import math
import shlex
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import netsim
from netsim.config import bundled
from netsim.experiments.score.built_ins import built_ins
from netsim.experiments.study import job

PLUGINS = """
import netsim

def longest(state): return [state.backlog.argmax()]

@netsim.needs("gains")
def loudest(state): return [max(state.backlogged, key=lambda link: state.network.snr[link])]

def brittle(state):
    if state.scenario.seed in (4, 7) and state.network.conflicts is not None:
        raise ValueError("no luck")
    return state.best_group(state.backlog)
"""
TWO = ["--family", "graph", "--family", "threshold"]


@pytest.fixture(autouse=True)
def _plugins(write):
    write("mine.py", PLUGINS)


def tdma_ratios(family):
    """Any scheduler that sends one link at a time takes the sum of the times alone."""
    scenarios = [netsim.load(f"suite-1/{family}", seed=seed) for seed in range(10)]
    alone_s = [(each.demand_bits / each.network.rates_alone).sum() for each in scenarios]
    return np.divide(alone_s, built_ins(1).optima_s[family])


def by_name(card):
    return {family["name"]: family for family in card["families"]}


@pytest.mark.slow
def test_the_card_has_the_means_of_the_runs(cli_json):
    document = cli_json("score", "mine.py:longest,label=My rule", *TWO)
    [card] = document["schedulers"]
    assert (document["suite"], card["scheduler"]) == (1, "My rule")
    for name, family in by_name(card).items():
        ratios = tdma_ratios(name)
        half_width = stats.t.ppf(0.975, 9) * stats.sem(ratios)
        figures = [family[key] for key in ("ratio", "ratio_ci95", "worst_ratio")]
        assert figures == pytest.approx([ratios.mean(), half_width, ratios.max()])
        assert cli_json(*shlex.split(family["repeat"])[1:])["ratio"] == family["worst_ratio"]
        assert family["failed"] == 0 and 0 < family["compute_per_decision_s"] < 0.1
        others = [np.mean(own[name]) for own in built_ins(1).ratios.values() if name in own]
        better = sum(mean < 0.999 * ratios.mean() for mean in others)
        assert (family["place"], family["places"]) == (better + 1, len(others) + 1)
    product = tdma_ratios("graph").mean() * tdma_ratios("threshold").mean()
    assert card["score"] == pytest.approx(math.sqrt(product))
    assert list(Path().iterdir()) == [Path("mine.py")]


@pytest.mark.slow
def test_a_built_in_is_not_placed_against_itself():
    [card] = netsim.score("cg-exact", families="graph").schedulers
    assert (card["place"], card["places"]) == (1, len(built_ins(1).covering(["graph"])))


@pytest.mark.slow
def test_scores_that_stand_together_cover_the_same_families(cli):
    printed = cli("score", "mine.py:longest", "mine.py:loudest", *TWO, "--out", "out").stdout
    assert "needs gains" in printed and "those that suit all of these: threshold" in printed
    score = netsim.load_result("out")
    longest, loudest = score.schedulers
    assert score.compared == ["threshold"]
    assert [longest["score"], loudest["score"]] == pytest.approx(
        [tdma_ratios("threshold").mean()] * 2
    )
    assert longest["place"] == by_name(longest)["threshold"]["place"]
    assert by_name(longest)["graph"]["ratio"] > 1
    ruled_out = by_name(loudest)["graph"]
    assert [ruled_out[key] for key in ("needs", "ratio", "failed")] == [["gains"], None, 0]
    assert len(Path("out/runs.csv").read_text().splitlines()) == 1 + 30


@pytest.mark.slow
def test_needs_that_leave_little_or_nothing():
    with pytest.raises(netsim.InputError, match="the need for gains rules out graph"):
        netsim.score("mine.py:loudest", families="graph")
    one = netsim.score(["mine.py:loudest", "tdma"], families="graph")
    assert [card["score"] is None for card in one.schedulers] == [True, False]

    @netsim.needs("flows")
    def relaying(state):
        return state.backlogged[:1]

    apart = netsim.score([relaying, "all-at-once"], families=["mesh", "shannon"])
    assert (apart.compared, [card["score"] for card in apart.schedulers]) == ([], [None, None])
    assert "No family suits all" in (apart.folder / "summary.md").read_text()
    assert "No family suits all" in netsim.plot.profile(apart).texts[0].get_text()


@pytest.mark.slow
def test_a_failure_is_shown_and_leaves_no_score(cli):
    printed = cli("score", "mine.py:brittle", "tdma", *TWO, "--out", "out", status=1)
    assert "2 runs failed" in printed.stdout and "no luck" in printed.stderr
    score = netsim.load_result("out")
    brittle, tdma = score.schedulers
    assert (brittle["score"], brittle["place"], brittle["failed"]) == (None, None, 2)
    graph, threshold = by_name(brittle)["graph"], by_name(brittle)["threshold"]
    assert (graph["ratio"], graph["worst_ratio"], graph["failed"]) == (None, None, 2)
    assert threshold["ratio"] < tdma["score"]
    assert "no luck" in cli(*shlex.split(graph["repeat"])[1:], status=1).stderr
    *_, failing, whole = netsim.plot.profile(score).lines
    assert (failing.get_ydata()[-1], whole.get_ydata()[-1]) == (0.9, 1)


def test_the_profile_counts_the_networks_within_each_ratio():
    ratios = tdma_ratios("graph")
    x, y = netsim.plot.profile(netsim.score("tdma", families="graph")).lines[-1].get_data()
    for ratio in np.linspace(1, ratios.max() - 1e-3, 30):
        assert y[np.searchsorted(x, ratio, "right") - 1] == np.mean(ratios <= ratio)


def test_a_narrow_profile_has_even_ticks():
    axis = netsim.plot.profile(netsim.score("cg-exact", families="graph")).xaxis
    assert axis.get_majorticklocs() == pytest.approx([1, 1.05, 1.1, 1.15, 1.2, 1.25])
    assert not len(axis.get_minorticklocs())


@pytest.mark.slow
def test_its_folder_opens_draws_and_keeps_text_as_text(cli, cli_json, pictures):
    label = "=1+<b>$x_$|"
    document = cli_json("score", f"tdma,label={label}", *TWO, "--out", "out")
    assert netsim.load_result("out").document() == document
    assert [run["scheduler"] for run in netsim.load_result("out").single_runs()] == [label] * 20
    with open("out/summary.csv", newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row["family"] for row in rows] == ["threshold", "graph", "overall"]
    assert rows[-1]["scheduler"] == f"'{label}"
    assert float(rows[-1]["ratio"]) == document["schedulers"][0]["score"]
    shown = f"{document['schedulers'][0]['score']:.3f}"
    cli("plot", "out", "--format", "pdf", "--width", "one-column")
    cli("plot", "out", "--format", "tex", "--out", "paper")
    cli("report", "out")
    for file in ("out/summary.md", "paper/summary.tex", "out/report.html"):
        assert shown in (text := Path(file).read_text()) and "<b>" not in text
    assert Path("out/profile.png").exists() and Path("out/profile-one-column.pdf").exists()
    for wish in (["-f", "backlog"], ["--links", "1"], ["--metric", "length_s"]):
        cli("plot", "out", *wish, status=2)


@pytest.mark.parametrize(("old", "new"), [('"families"', '"kin"'), ('"suite": 1', '"suite": 9')])
def test_a_damaged_or_newer_folder_is_refused(old, new):
    file = netsim.score("tdma", families="graph", out="out").folder / "result.json"
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(netsim.InputError, match=r"result\.json"):
        netsim.load_result("out")


@pytest.mark.slow
def test_it_resumes_grows_and_notices_new_code(write, cli):
    def stop(folder, done, total):
        if done == 13:
            raise KeyboardInterrupt

    families = ["graph", "threshold"]
    with pytest.raises(KeyboardInterrupt) as interruption:
        netsim.score("mine.py:longest", families=families, out="out", progress=stop)
    [card] = interruption.value.partial.schedulers
    assert (card["score"], card["unfinished"], card["families"][0]["ratio"]) == (None, 7, None)
    assert netsim.score("mine.py:longest", families=families, out="out").reused == 13
    grown = netsim.score(["mine.py:longest", "tdma"], families=[*families, "shannon"], out="out")
    assert grown.reused == 20
    write("mine.py", PLUGINS.replace("argmax()]", "argmax() + 0]"))
    arguments = "score", "mine.py:longest", *TWO, "--out", "out"
    assert "--redo mine.py:longest" in cli(*arguments, status=2).stderr
    cli(*arguments, "--redo", "mine.py:longest")


@pytest.mark.slow
def test_workers_give_the_same_card():
    def card(workers):
        score = netsim.score("mine.py:longest", families=["graph", "shannon"], workers=workers)
        return [row | {"compute_per_decision_s": None} for row in score.rows]

    assert card(2) == card(0)


def test_a_study_and_a_score_keep_their_folders(cli):
    study = {"scenario": "example-1", "schedulers": ["tdma"]}
    netsim.study(study, out="study")
    netsim.score("tdma", families="graph", out="score")
    assert "holds a study" in cli("score", "tdma", "--out", "study", status=2).stderr
    assert "holds a score" in cli("run", "example-1", "--out", "score", status=2).stderr
    with pytest.raises(netsim.InputError, match="holds a score"):
        netsim.study(study, out="score")
    assert json.loads(Path("score/result.json").read_text())["command"] == "score"


def test_a_wait_for_the_oracle_names_no_key_of_a_study(monkeypatch):
    waits = []
    monkeypatch.setattr(job, "waiting_for", lambda *wait: nullcontext(waits.append(wait)))
    netsim.score("tdma", families="graph")
    [remedy] = {remedy for who, _, remedy in waits if who == "the oracle"}
    assert "Ctrl-C" in remedy and "oracle_time_limit_s" not in remedy


def test_other_networks_get_no_score(monkeypatch):
    graph = bundled.SUITES[1]["graph"]
    monkeypatch.setitem(bundled.SUITES[1], "graph", lambda seed: graph(seed + 1))
    with pytest.raises(netsim.NetsimError, match="would not be comparable"):
        netsim.score("tdma", families="graph")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["score", "tdma", "--suite", 2], "The newest is 1"),
        (["score", "tdma", "--family", "shanon"], "Did you mean 'shannon'"),
        (["score", "tmda"], "Did you mean 'tdma'"),
        (["score", "tdma", "--workers", 1, "--cluster", "inproc://unused"], "its own workers"),
        (["run", "suite-1/mush"], "Did you mean 'suite-1/mesh'"),
        (["run", "suite-1/mesh", "--seed", -1], "seed"),
    ],
)
def test_a_mistake_stops_it_before_any_run(arguments, message, cli):
    assert message in cli(*arguments, status=2).stderr
    assert not Path("plots").exists()
