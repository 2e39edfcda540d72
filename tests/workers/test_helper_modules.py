"""Plug-ins in the folders x and y, whose helpers have the same names."""

import importlib
import shutil
import sys
from pathlib import Path

import pytest

import netsim

# On example-1, one link at a time takes 1 s, and all three at once 37/60 s.
COUNTS, LENGTHS = {"x": 1, "y": 3}, [1, 37 / 60]
RULE = "COUNT = {count}\ndef pick(state): return state.backlogged[:COUNT]\n"
CALL = "def schedule(state):\n    {}\n    return {}.pick(state)\n".format
LAYOUTS = {
    "at the top": {"main.py": "import rule\n" + CALL("", "rule"), "rule.py": RULE},
    "from": {"main.py": "from rule import pick as schedule", "rule.py": RULE},
    "in a function": {"main.py": CALL("import rule", "rule"), "rule.py": RULE},
    "in a generator": {
        "main.py": "def schedule(state):\n    import rule\n    yield from rule.pick(state)",
        "rule.py": RULE,
    },
    "by name": {
        "main.py": "import importlib\n" + CALL("", "importlib.import_module('rule')"),
        "rule.py": RULE,
    },
    "in a class": {
        "main.py": "class schedule:\n    def __init__(self):\n        import rule\n"
        "        self.count = rule.COUNT\n    def decide(self, state):\n"
        "        import netsim, rule\n"
        "        return netsim.Decision(rule.pick(state)[: self.count], 9)",
        "rule.py": RULE,
    },
    "a package with a circle": {
        "main.py": "import rules\n" + CALL("", "rules.first"),
        "rules/__init__.py": "from . import first",
        "rules/first.py": "import rules\n"
        + CALL("from .deep import rule", "rule")
        + "pick = schedule",
        "rules/deep/rule.py": RULE,
    },
    "a bare folder": {"main.py": CALL("from lib import rule", "rule"), "lib/rule.py": RULE},
    "its own path": {
        "main.py": "import os, sys\nsys.path.insert(0, os.path.dirname(__file__) + '/lib')\n"
        + CALL("import rule", "rule"),
        "lib/rule.py": RULE,
    },
    "set at the top": {
        "main.py": "import rule\nrule.COUNT = {count}\n" + CALL("import rule", "rule"),
        "rule.py": RULE.format(count=2),
    },
    "set in a function": {
        "main.py": "import rule\n" + CALL("rule.COUNT = {count}", "rule"),
        "rule.py": RULE.format(count=2),
    },
    "set beside a lock": {
        "main.py": "import rule\nrule.COUNT = {count}\n" + CALL("import rule", "rule"),
        "rule.py": "import threading\nLOCK = threading.Lock()\n" + RULE.format(count=2),
    },
    "a cache and a lock": {
        "main.py": "from rule import count\ndef schedule(state): return state.backlogged[:count()]",
        "rule.py": "import functools, threading\nLOCK = threading.Lock()\n"
        "@functools.cache\ndef count(): return {count}",
    },
}
SPECS = ["x/main.py:schedule", "y/main.py:schedule"]
STUDY = {"scenario": "example-1", "seeds": 2, "schedulers": ["tdma"]}


def lay_out(layout, under="."):
    for folder, count in COUNTS.items():
        for name, text in LAYOUTS[layout].items():
            path = Path(under, folder, name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text.replace("{count}", str(count)))


def lengths(specs=SPECS):
    comparison = netsim.compare(netsim.load("example-1"), specs, oracle=False)
    assert not comparison.failures
    return [run.length_s for run in comparison.runs]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_runs_its_own_rule(layout):
    lay_out(layout)
    path = list(sys.path)
    assert lengths(SPECS * 2) == pytest.approx(LENGTHS * 2)
    assert sys.path == path and not {"rule", "rules", "lib"} & set(sys.modules)


@pytest.mark.slow
@pytest.mark.parametrize("files_stay", [True, False])
def test_a_study_takes_the_helpers_along(files_stay):
    for number, layout in enumerate(LAYOUTS):
        lay_out(layout, f"code/{number}")

    def take_the_files_away(*counts):
        shutil.rmtree("code", ignore_errors=True)

    specs = [f"code/{number}/{spec}" for number in range(len(LAYOUTS)) for spec in SPECS]
    how = {"workers": 2} if files_stay else {"progress": take_the_files_away}
    rows = netsim.study(STUDY, schedulers=specs, out="out", **how).rows()
    expected = [1, *LENGTHS * len(LAYOUTS)] * 2
    assert [row["error"] or row["length_s"] for row in rows] == pytest.approx(expected)


@pytest.mark.slow
def test_so_does_a_scheduler_that_is_made_of_specs_and_its_study_resumes(write):
    layouts = [name for name in LAYOUTS if "lock" not in name and name != "in a class"]
    for number, layout in enumerate(layouts):
        lay_out(layout, f"code/{number}")
    specs = [f"code/{number}/{spec}" for number in range(len(layouts)) for spec in SPECS]

    def study():
        schedulers = {spec: netsim.Scheduler(spec) for spec in specs}
        return netsim.study({"scenario": "example-1"}, schedulers=schedulers, out="out")

    rows = study().rows()
    assert [x["error"] or x["length_s"] for x in rows] == pytest.approx(LENGTHS * len(layouts))
    assert study().reused == len(specs)
    write("code/2/x/rule.py", RULE.format(count=1) + "# which is imported in a function")
    with pytest.raises(netsim.InputError, match="its code has changed"):
        study()


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["at the top", "in a function", "a package with a circle"])
def test_an_edited_helper_is_noticed(layout):
    lay_out(layout)
    for _ in range(2):
        netsim.study(STUDY, schedulers=SPECS, out="out")
        assert lengths() == pytest.approx(LENGTHS)
    next(Path("x").rglob("rule.py")).write_text(RULE.format(count=30))
    assert lengths() == pytest.approx([37 / 60] * 2)
    with pytest.raises(netsim.InputError, match="another study"):
        netsim.study(STUDY, schedulers=SPECS, out="out")


def test_the_programs_own_module_is_neither_used_nor_replaced(monkeypatch):
    lay_out("in a function")
    monkeypatch.syspath_prepend("x")
    try:
        rule = importlib.import_module("rule")
        rule.COUNT = 2  # x shares it with the program, since it is the same file

        def own(state):
            return importlib.import_module("rule").pick(state)

        x, y, ours = lengths([*SPECS, own])
        assert (y, x) == (pytest.approx(37 / 60), ours) and x < 1
        assert sys.modules["rule"] is rule
    finally:
        del sys.modules["rule"]


def test_each_half_of_a_pair_and_a_rate_function_has_its_own(write, cli_json):
    lay_out("in a function")
    write("x/slot.py", "def seconds(state, group):\n    import rule\n    return rule.COUNT / 100")
    write("x/rates.py", "def of(group):\n    import rule\n    return [rule.COUNT] * len(group)")
    pair = "--groups", SPECS[1], "--duration", "x/slot.py:seconds"
    document = cli_json("run", "example-1", *pair, "--rate-function", "x/rates.py:of")
    assert document["length_s"] == pytest.approx(3)
    assert document["decisions"] == pytest.approx(300, abs=3)


def test_a_helper_does_not_replace_a_library(write):
    write("colorsys.py", "raise SystemExit")
    write("main.py", "def schedule(state):\n    import colorsys\n    return state.backlogged")
    assert lengths(["main.py:schedule"]) == pytest.approx([37 / 60])
