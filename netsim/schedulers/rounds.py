"""Plays a frame of pipelined traffic in rounds, so that each hop has its bits in time."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence

from netsim.model.network.network import Network
from netsim.model.schedule import Interval, Schedule, length_of
from netsim.model.send import Send, with_flow
from netsim.model.traffic.hops import Route
from netsim.sim.state import State, live_s

_EXCESS = 0.015  # the part of the frame's length that filling and emptying the pipeline may add
_ROUNDING = 1e-9

Shares = dict[int, dict[int, float]]  # for each link, the bits of each flow


def in_rounds(state: State, frame: Schedule, routes: Sequence[Route]) -> Iterator[Interval]:
    """With routes of H hops, K rounds take at most (H − 1) / K more than the frame."""
    length_s, scenario = length_of(frame), state.scenario
    hops = max(len(route.links) for route in routes)
    if scenario.is_fluid:
        # Most links are idle in the first and last rounds, so those cost less than that.
        lost_s = hops * (length_of(_rounds(state.network, frame, routes, hops)) - length_s)
        rounds = lost_s / (_EXCESS * (state.now + length_s))
        rounds = max(rounds, hops if lost_s > _EXCESS * state.now else 1)
    else:  # each step has a cost too, and the two are balanced
        step_s = (scenario.switch_s + (scenario.slot_s or 0.0)) or state.delta_s
        rounds = min(math.sqrt((hops - 1) * length_s / (len(frame) * step_s)), hops / _EXCESS)
    return _rounds(state.network, frame, routes, max(math.ceil(rounds), 1))


def _rounds(
    network: Network, frame: Schedule, routes: Sequence[Route], rounds: int
) -> Iterator[Interval]:
    """Hop j of every route sends an equal part of its bits in each of the rounds from j on."""
    hops, steps = max(len(route.links) for route in routes), []
    rates = [network.member_rates(group).tolist() for group, _ in frame]
    for number in range(rounds + hops - 1):
        if number < hops or number >= rounds:  # in between, every round is the same
            shares: Shares = defaultdict(lambda: defaultdict(float))
            for flow, links, bits in routes:
                for link in links[max(number - rounds + 1, 0) : number + 1]:
                    shares[link][flow] += bits / rounds
            steps = list(_one_round(frame, rates, rounds, shares))
        yield from steps


def _one_round(
    frame: Schedule, rates: list[list[float]], rounds: int, shares: Shares
) -> Iterator[Interval]:
    """Each link fills its steps with its flows, one after another."""
    lines = {link: deque(flows.items()) for link, flows in shares.items()}
    last_steps = {int(link): number for number, (group, _) in enumerate(frame) for link in group}
    for number, (group, duration_s) in enumerate(frame):
        sends, needed_s = [], 0.0
        for link, rate in zip(group, rates[number], strict=True):
            room = math.inf if last_steps[link] == number else rate * duration_s / rounds
            if taken := _take(lines.get(link, deque()), room):
                sends.append(with_flow(link, taken))
                needed_s = max(needed_s, sum(taken.values()) / rate)
        if sends:
            yield Interval(tuple(sends), needed_s)


def _take(line: deque[tuple[int, float]], room: float) -> dict[int, float]:
    taken, rounding = {}, min(room, line[0][1] if line else 0) * _ROUNDING
    while line and room > rounding:
        flow, bits = line.popleft()
        taken[flow] = bits if bits <= room + rounding else room
        if taken[flow] < bits:
            line.appendleft((flow, bits - room))
        room -= bits
    return taken


def rest_of(step: Interval, before: State, now: State) -> Interval:
    """What is left of a step that was cut short."""

    def rest(member: int) -> int:
        if not (isinstance(member, Send) and isinstance(member.flow, dict)):
            return member
        node = now.scenario.hops.senders[member]
        sent = (before.queues[node] - now.queues[node]).clip(0).tolist()
        planned = member.flow.items()
        left = {flow: x - sent[flow] for flow, x in planned if sent[flow] < x * (1 - _ROUNDING)}
        return with_flow(member, left)

    return Interval(tuple(map(rest, step.links)), step.duration_s - (live_s(now) - live_s(before)))
