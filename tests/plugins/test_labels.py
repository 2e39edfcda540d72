from pathlib import Path

import pytest

import netsim

PLUGINS = """
def plain(state, place=0):
    return [state.backlogged[place]]

def named(state, label):
    return [state.backlogged[{"First": 0, "Last": -1}[label]]]

def open_minded(state, **options):
    return named(state, options["label"])
"""


@pytest.mark.parametrize(
    ("spec", "name", "first_to_finish"),
    [
        ("mine.py:plain,label=Ours,place=-1", "Ours", 2),
        ("mine.py:named,label=Last", "Last", 2),
        ("mine.py:open_minded, label = First", "First", 0),
        ("tdma,label=1.50", "1.50", 0),
        ("tdma,label=Bob's, tuned", "Bob's, tuned", 0),
        ('tdma,label="A + B, θ=9"', "A + B, θ=9", 0),
        ("mine.py:plain + td,label=Slow,delta_s=0.1", "Slow", 0),
    ],
)
def test_a_label_names_the_run_and_reaches_only_a_plug_in_that_takes_it(
    spec, name, first_to_finish, write
):
    write("mine.py", PLUGINS)
    result = netsim.simulate(netsim.load("example-1"), spec)
    assert (result.scheduler, result.finish_s.argmin()) == (name, first_to_finish)


def test_a_labelled_run_can_be_repeated_from_its_folder(cli_json):
    specs = ["-s", "tf-sr-exact,label=Ours", "-s", "tdma,label=Ours"]
    document = cli_json("compare", "example-1", *specs, "--out", "out")
    assert document["schedulers"] == ["Ours", "Ours (2)"]
    netsim.save(netsim.load_result("out"), "again")
    for run, folder in zip(document["runs"], ("Ours", "Ours-2"), strict=True):
        assert cli_json("run", Path("again", folder))["length_s"] == run["length_s"]


def test_a_dict_gives_labels_and_no_two_names_are_alike():
    scenario = netsim.load("example-1")
    comparison = netsim.compare(scenario, {"Ours": lambda state: state.backlogged, "Old": "tdma"})
    assert [run.scheduler for run in comparison.ranking] == ["Ours", "Old"]
    names = netsim.compare(scenario, ["tdma", "tdma", "tdma,label=tdma (2)"]).schedulers
    assert len(set(names)) == 3


@pytest.mark.parametrize("given", [["tdma,label="], ["tdma,label=a + tf,label=b"], {3: "tdma"}])
def test_a_label_is_one_piece_of_text(given):
    with pytest.raises(netsim.InputError, match=r"one label|cannot name"):
        netsim.compare(netsim.load("example-1"), given)
