"""A question is one module and one line. This module is such a question."""

from dataclasses import dataclass
from pathlib import Path

import pytest

import netsim
from netsim.model.schedule import Interval
from netsim.oracle.answer import Answer
from netsim.outcome.base import Figure
from netsim.outcome.documents import not_negative
from netsim.questions import QUESTIONS, Argument, Question


@dataclass(frozen=True, eq=False, repr=False)
class Turns(Answer):
    command, caption = "turns", "One link at a time"
    file_names = (*Answer.file_names, "turns.png")

    longest_s: float

    @property
    def headline(self):
        return "Longest turn", f"{self.longest_s:g} s"

    @property
    def figures(self):
        return {"turns": Figure(draw, self)}

    def _own_keys(self):
        return {"longest_s": self.longest_s}

    @classmethod
    def _own_fields(cls, scenario, stored):
        return {"longest_s": not_negative(stored["longest_s"])}


def draw(answer, ax):
    ax.plot([duration_s for _, duration_s in answer.schedule])


def turns(scenario, status: str = "optimal", *, time_limit_s=None, progress=None):
    times_s = scenario.times_alone_s.tolist()
    schedule = tuple(Interval((link,), time_s) for link, time_s in enumerate(times_s))
    return Turns(scenario, status, max(times_s), schedule=schedule)


QUESTION = Question(
    turns, Turns, "It is a test.", "{} to {}".format, [Argument("status", "--status", "S", "Why.")]
)


@pytest.fixture(autouse=True)
def _listed(monkeypatch):
    monkeypatch.setitem(QUESTIONS, "turns", (__name__, "Let the links take turns."))


def test_it_has_a_command_with_the_usual_options(cli, cli_json):
    assert "Let the links take turns." in cli("--help").stdout
    usage = cli("turns", "--help").stdout
    assert "--status S" in usage and "--time-limit S" in usage and "--gap" not in usage
    assert cli_json("turns", "example-1", "--set", "traffic.demand_bits=12")["longest_s"] == 2
    cli_json("turns", "example-1", "--status", "interrupted", status=130)


def test_its_folder_replays_reloads_draws_and_reports(cli):
    assert "Longest turn 0.5 s" in cli("turns", "example-1", "--out", "out").stdout
    assert netsim.load_result("out").longest_s == 0.5
    cli("verify", "out", "out/schedule.csv")
    cli("plot", "out", "--figure", "turns", "--format", "svg")
    cli("report", "out")
    assert Path("out/turns.png").exists() and Path("out/turns.svg").exists()
    assert Path("out/report.html").read_text().count("<img") == 1
