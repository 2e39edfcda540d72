"""The suite never changes, and the built-ins' figures on record are what they give today."""

import hashlib
import runpy
from pathlib import Path
from statistics import fmean

import networkx as nx
import numpy as np
import pytest

import netsim
from benchmarks.built_ins import PAGE, docs_table
from netsim.config.bundled import SUITES
from netsim.experiments.score.built_ins import built_ins
from netsim.plugins.catalogue import CLASSES, PAIRS
from netsim.sim.needs import unmet_needs
from tests import reference

KNOWN = built_ins(1)
BUILT_INS = [*PAIRS, *CLASSES]
# Never change one of these. Add a suite instead.
DIGESTS = {
    "shannon": "183b84c7ce87d8a8",
    "bpsk": "a6cba1321b5f016e",
    "d2d": "771d932b203881eb",
    "wifi": "f0ee5bd564b1ef16",
    "threshold": "9bc1f63b3d3c54af",
    "graph": "d04a613ceb393005",
    "mesh": "883e0de12e52b070",
    "fading": "a592efb614b07c64",
    "packets": "9dc578dbbec9e86d",
}


def networks(family):
    return [netsim.load(f"suite-1/{family}", seed=seed) for seed in range(10)]


def digest(family):
    """Of each network's keys and of what is drawn for it, to fewer digits than machines share."""
    parts = []
    for seed, scenario in enumerate(networks(family)):
        received = next(scenario.channel.steps(scenario.network, seed))[1].received
        drawn = [*scenario.demand_bits, *([] if received is None else received.flat)]
        parts += [SUITES[1][family](seed), [f"{value:.5g}" for value in drawn]]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_suite_1_is_as_it_was_released():
    assert {family: digest(family) for family in SUITES[1]} == DIGESTS


@pytest.mark.slow
@pytest.mark.parametrize("family", SUITES[1])
def test_every_optimum_is_proven_and_the_built_ins_differ(family):
    optima_s = [netsim.solve(scenario).reference.optimum_s for scenario in networks(family)]
    assert optima_s == pytest.approx(KNOWN.optima_s[family], rel=2e-6)
    assert len(set(optima_s)) == 10
    ratios = [own[family] for own in KNOWN.covering([family]).values()]
    assert np.min(ratios) > 1 - 2e-6
    low, high = np.percentile(list(map(fmean, ratios)), [20, 80])
    assert high > 1.05 * low


@pytest.mark.slow
def test_the_optima_of_the_graphs_are_those_of_an_lp_over_every_group():
    for scenario, known_s in zip(networks("graph"), KNOWN.optima_s["graph"], strict=True):
        fits = nx.complement(nx.from_numpy_array(scenario.network.conflicts))
        groups = list(nx.enumerate_all_cliques(fits))
        length_s = reference.full_lp(lambda group: 1.0, scenario.demand_bits, groups)
        assert length_s == pytest.approx(known_s, rel=2e-6)


@pytest.mark.parametrize("family", ["shannon", "bpsk"])
def test_the_papers_families_have_its_networks(family):
    for seed, scenario in enumerate(networks(family)):
        paper = netsim.load("paper", seed=seed, overrides={"rate.model": family})
        assert scenario.asks_the_same_as(paper)


@pytest.fixture(scope="module")
def examples():
    return {family: netsim.load(f"suite-1/{family}") for family in SUITES[1]}


@pytest.mark.slow
@pytest.mark.parametrize("name", BUILT_INS)
def test_a_sample_of_the_table_is_computed_again(name, examples):
    built = netsim.Simulation(examples["shannon"], name).scheduler
    families = [family for family in examples if not unmet_needs(built, examples[family])]
    assert list(KNOWN.ratios[name]) == families
    place = BUILT_INS.index(name)
    family, seed = families[place % len(families)], place % 10
    length_s = netsim.simulate(netsim.load(f"suite-1/{family}", seed=seed), name).length_s
    ratio = length_s / KNOWN.optima_s[family][seed]
    assert ratio == pytest.approx(KNOWN.ratios[name][family][seed], rel=2e-6)


def test_the_docs_have_that_table():
    assert KNOWN.ratios.keys() == set(BUILT_INS)
    assert docs_table(1) in PAGE.read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_example_learns_a_policy_that_scores_well(capsys):
    runpy.run_path(str(PAGE.parents[2] / "examples/learned_policy.py"), run_name="__main__")
    [folder] = Path("plots").iterdir()
    trained, untrained = netsim.load_result(folder).schedulers
    assert untrained["score"] == pytest.approx(KNOWN.scores(["shannon", "d2d"])["tdma"])
    assert trained["score"] < (1 + untrained["score"]) / 2
    assert f"{trained['score']:.3f} × the optimum" in capsys.readouterr().out
