"""The forms in which a plug-in may answer."""

import numpy as np
import pandas as pd
import pytest

import netsim
from netsim import Decision, Network, Scenario

pytestmark = pytest.mark.filterwarnings("error")

THREE = Scenario(Network.from_cardinality([6, 5, 4], names=["a", "b", "c"]), [1, 2, 3])


class Tensor:
    def __init__(self, values):
        self.values = values

    def __array__(self, dtype=None, copy=None):
        return np.array(self.values, dtype)


class TrackedTensor(Tensor):
    """Like PyTorch's, when it has a gradient."""

    def __array__(self, dtype=None, copy=None):
        raise RuntimeError("detach it first")

    def detach(self):
        return self

    def cpu(self):
        return Tensor(self.values)


def first_interval(scheduler):
    simulation = netsim.Simulation(THREE, scheduler)
    simulation.step()
    return simulation.trace[0]


@pytest.mark.parametrize(
    "answer",
    [
        {0: True, 1: False, 2: True},
        {2: np.True_, 0: Tensor(True)},
        {"b": False, "c": True, "a": True},
        dict.fromkeys([0, 2]),
        dict.fromkeys([0, 2], 1),
        pd.Series({1: False, 2: True, 0: True}),
        pd.Series({"b": False, "a": True, "c": True}),
        pd.Series([2, 0]),
        Tensor([2, 0]),
        Tensor([True, False, True]),
        [Tensor(0), np.array(2)],
    ],
)
def test_masks_with_labels_and_tensors(answer):
    assert first_interval(lambda state: answer).links == (0, 2)


def test_a_dict_that_is_no_mask_is_refused():
    with pytest.raises(netsim.SchedulerError, match="not True or False"):
        first_interval(lambda state: {0: 1, 1: 0})
    with pytest.raises(netsim.SchedulerError, match="not True or False"):
        first_interval(lambda state: {0: 0.9, 1: 0.1})


def test_a_tensor_that_is_changed_in_place_is_read_again():
    chosen = Tensor(0)

    def longest(state):
        chosen.values = state.backlog.argmax()
        return [chosen]

    assert netsim.simulate(THREE, longest).finish_s == pytest.approx([1, 5 / 6, 0.5])


@pytest.mark.parametrize("seconds", [0.125, Tensor(0.125), TrackedTensor([0.125])])
def test_a_function_may_return_a_whole_decision(seconds):
    assert first_interval(lambda state: Decision(Tensor([1]), seconds))[1:3] == (0.125, (1,))


def test_a_decision_and_a_duration_rule_cannot_both_count():
    with pytest.raises(netsim.SchedulerError, match="leave the rule out"):
        first_interval(netsim.Scheduler(lambda state: Decision([1], 0.125), "td"))


@pytest.mark.parametrize(
    "weights",
    [
        pd.Series({2: 1, 0: 0, 1: 0}),
        pd.Series({"c": 1, "a": 0, "b": 0}),
        {"c": 1, "a": 0, "b": 0},
        TrackedTensor([0, 0, 1]),
    ],
)
def test_weights_are_matched_by_label(weights):
    assert netsim.Simulation(THREE).state.best_group(weights) == (2,)
