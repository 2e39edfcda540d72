"""Turns whatever names a scheduler into an object with `decide`."""

import copy
import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from netsim.errors import InputError, brief, located
from netsim.plugins.catalogue import DURATION_RULES, GROUP_GENERATORS, SCHEDULERS, Pair
from netsim.plugins.finding import Loaded, find
from netsim.plugins.parameters import (
    check_known,
    configured,
    name_of,
    parameter_names,
    takes_any_keyword,
)
from netsim.plugins.spec import LABEL, PAIR_SEPARATOR, halves, parse_spec
from netsim.schedulers.durations import FixedDelta, until_empty
from netsim.sim.contract import Decider, Decision
from netsim.sim.needs import needs_of
from netsim.sim.state import State


class Tuned(NamedTuple):
    """A scheduler with values for some of its parameters. Each half of a pair takes its own."""

    scheduler: Any
    parameters: Mapping[str, Any]

    @property
    def name(self) -> str:
        return name_of(self.scheduler)


# A SPEC, a group generator, a scheduler class or a scheduler.
SchedulerLike = str | Callable[..., Any] | Decider | Tuned
Builder = Callable[[Any, dict[str, Any]], Any]  # from a plug-in and its parameters
_STATE, _BOTH = ("state",), ("state", "group")  # what a generator and a rule are called with


class Scheduler:
    """A scheduler made of two parts: one chooses who transmits, and the other for how long.

    Each part may be a function, a class whose instances are called like that function, or a SPEC. A
    SPEC is text: a built-in name, `file.py:object` or `package.module:object`, followed by any
    parameters after commas, as in `"td,delta_s=0.5"`. A class is instantiated once, when the
    scheduler is made.

    Args:
        groups: The group generator, such as `"wsr-exact"`. It is called as `groups(state)` with a
            `State`, and returns the links that transmit next, as positions from 0, `Send` objects
            or a boolean mask. If `duration` is left as `"tf"`, it may instead return a whole
            `Decision`.
        duration: The duration rule. It is called as `duration(state, group)`, where `group` is a
            sorted tuple, and returns seconds above zero. `math.inf` means until a member's queue is
            empty. The built-in `"tf"` always returns that, and `"td"` returns the fixed time
            `delta_s`.

    Attributes:
        name: What tables call it, such as `"wsr-exact + td"`.

    Raises:
        InputError: A part cannot be found, or cannot be called with its arguments and parameters.

    Example:
        One link at a time sends at 6 bit/s here, so the 6 bits take 1 s.

        >>> import netsim
        >>> def longest_queue(state):
        ...     return [state.backlog.argmax()]
        >>> scheduler = netsim.Scheduler(longest_queue, "td,delta_s=0.1")
        >>> scheduler.name
        'longest_queue + td,delta_s=0.1'
        >>> round(netsim.simulate(netsim.load("example-1"), scheduler).length_s, 6)
        1.0
    """

    _gives_decisions = False

    def __init__(
        self, groups: str | Callable[..., Any], duration: str | Callable[..., Any] = "tf"
    ) -> None:
        self.name = f"{name_of(groups)}{PAIR_SEPARATOR}{name_of(duration)}"
        self._generator = _module(groups, GROUP_GENERATORS, "group generator", _STATE)
        rule = _module(duration, DURATION_RULES, "duration rule", _BOTH)
        self.groups, self.duration = self._generator.plugin, rule.plugin
        self._ask_generator, self._ask_rule = self._generator.as_function(), rule.as_function()
        self._rule_name = name_of(duration)

    def decide(self, state: State) -> Decision:
        """Choose the next group and its duration.

        The simulator calls this for each decision. Call it yourself to use this scheduler inside
        one of your own.

        Args:
            state: The present `State` of the run.

        Returns:
            A `Decision`, which holds the group and its duration in seconds.

        Example:
            >>> import netsim
            >>> state = netsim.Simulation(netsim.load("example-1")).state
            >>> netsim.Scheduler("sr-exact", "td,delta_s=0.1").decide(state)
            Decision(group=(0, 1, 2), duration_s=0.1)
        """
        answer = self._ask_generator(state)
        if isinstance(answer, Decision):
            if self.duration is not until_empty:
                raise InputError(
                    "it returns a Decision, with its own duration, and is also paired with a "
                    "duration rule. Return only the group, or leave the rule out."
                )
            self._gives_decisions = True
            return answer
        if hasattr(answer, "__next__"):  # it runs only as it is read
            answer = self._generator.call(list, answer)
        group = state.as_group(answer)
        return Decision(group, self._ask_rule(state, group))

    @property
    def needs(self) -> tuple[str, ...]:
        return needs_of(self.groups) + needs_of(self.duration)

    @property
    def delta_s(self) -> float | None:
        return getattr(self.duration, "delta_s", None)

    def __repr__(self) -> str:
        return f"<Scheduler {self.name}>"


def duration_rule_of(scheduler: Decider) -> str:
    """After a run: "tf", "td", the name of the user's rule, or "own" if it set durations itself."""
    if not isinstance(scheduler, Scheduler) or scheduler._gives_decisions:
        return "own"
    if isinstance(scheduler.duration, FixedDelta):
        return "td"
    return "tf" if scheduler.duration is until_empty else scheduler._rule_name


def own_delta_s(scheduler: Decider) -> float | None:
    """Before a run: the Δ that it was given, if any."""
    rule = getattr(scheduler, "duration", None)
    delta_s = rule.own_s if isinstance(rule, FixedDelta) else getattr(scheduler, "delta_s", None)
    return float(delta_s) if isinstance(delta_s, int | float) and 0 < delta_s < math.inf else None


def build_scheduler(given: SchedulerLike) -> Loaded:
    """A new scheduler from a SPEC, class or group generator. A ready one is returned as it is."""
    scheduler, offered = given if isinstance(given, Tuned) else (given, {})
    if not isinstance(scheduler, str):
        built = _as_scheduler(scheduler, dict(offered))
    elif len(pair := halves(scheduler)) > 1:
        tuned: list[Any] = [Tuned(half, offered) for half in pair]
        built = Scheduler(*tuned)
    else:
        with located(f"scheduler {scheduler}"):
            return _from_spec(Tuned(scheduler, offered), SCHEDULERS, "scheduler", _as_scheduler)
    # With its generator's modules in place for a whole run, no decision has to swap them.
    return Loaded(built, built._generator.siblings if isinstance(built, Scheduler) else None)


def parameters_of(scheduler: SchedulerLike) -> dict[str, bool]:
    """The names of its parameters, and for each whether it has been given a value already."""
    if not isinstance(scheduler, str):
        given = scheduler.keywords if isinstance(scheduler, partial) else {}
        return {name: name in given for name in _parameters(scheduler, 1)}
    specs = list(map(parse_spec, halves(scheduler)))
    found: dict[str, bool] = {}
    tables = [SCHEDULERS] if len(specs) == 1 else [GROUP_GENERATORS, DURATION_RULES]
    for arguments, (spec, built_in) in enumerate(zip(specs, tables, strict=True), start=1):
        names = _parameters(find(spec, built_in, "scheduler").plugin, arguments)
        found |= {name: name in spec.parameters for name in names}
    return found


def _parameters(plugin: Any, arguments: int) -> list[str]:
    if isinstance(plugin, Pair):
        generator, rule = GROUP_GENERATORS[plugin.generator], DURATION_RULES[plugin.rule]
        return [*parameter_names(generator, 1), *parameter_names(rule, 2)]
    if _is_ready(plugin) or not callable(plugin):
        return []
    names = parameter_names(plugin, arguments)
    return [*names, LABEL] if takes_any_keyword(plugin) else names


def _from_spec(given: Tuned, built_in: Mapping[str, Any], role: str, build: Builder) -> Loaded:
    """The one way from a SPEC to an object: parse, find, build."""
    spec = parse_spec(str(given.scheduler))
    found = find(spec, built_in, role)
    taken = _parameters(found.plugin, 0)
    parameters = {key: x for key, x in given.parameters.items() if key in taken} | spec.parameters
    if LABEL not in taken:
        parameters.pop(LABEL, None)
    return found._replace(plugin=found.call(lambda: build(fresh_copy(found.plugin), parameters)))


def _is_ready(plugin: Any) -> bool:
    return not isinstance(plugin, type) and callable(getattr(plugin, "decide", None))


def fresh_copy(scheduler: Any) -> Any:
    """A copy of an instance, so that one run's memory cannot reach the next."""
    try:
        return copy.deepcopy(scheduler)
    except Exception as error:
        raise InputError(
            f"{name_of(scheduler)} cannot be copied for each run ({error}). Pass its class instead."
        ) from None


def _as_scheduler(plugin: Any, parameters: dict[str, Any]) -> Decider:
    if isinstance(plugin, Pair):
        return _from_pair(plugin, parameters)
    if isinstance(plugin, type):
        plugin, parameters = configured(plugin, parameters, ()), {}
    if _is_ready(plugin):
        if parameters:
            raise InputError("it is already built, so it takes no parameters. Name its class.")
        return plugin
    if not callable(plugin):
        raise InputError(
            f"{brief(plugin)} is not a scheduler. Give a name, a function of the state, "
            "or a class with a decide(state) method."
        )
    return Scheduler(configured(plugin, parameters, _STATE))


def _from_pair(pair: Pair, parameters: dict[str, Any]) -> Scheduler:
    check_known(parameters, _parameters(pair, 1))
    groups, duration = GROUP_GENERATORS[pair.generator], DURATION_RULES[pair.rule]
    own = {key: x for key, x in parameters.items() if key in parameter_names(duration, 2)}
    others = {key: x for key, x in parameters.items() if key not in own}
    return Scheduler(configured(groups, others, _STATE), configured(duration, own, _BOTH))


def _module(
    given: Any, built_in: Mapping[str, Any], role: str, arguments: tuple[str, ...]
) -> Loaded:
    """One half of a pair, ready to be called with `arguments`."""

    def build(plugin: Any, parameters: dict[str, Any]) -> Any:
        module = configured(plugin, parameters, arguments) if callable(plugin) else None
        if not callable(module):
            raise InputError(f"it cannot be called. Give a function of ({', '.join(arguments)}).")
        return module

    with located(f"{role} {name_of(given)}"):
        given = Tuned(given, {}) if isinstance(given, str) else given
        if isinstance(given, Tuned):
            return _from_spec(given, built_in, role, build)
        return Loaded(build(given, {}))


class NamedFunction:
    """A user's function of one argument, with the SPEC's parameters. It is pickled as its SPEC."""

    def __init__(self, spec: str, argument: str) -> None:
        if not parse_spec(spec).names_code:
            raise InputError(
                f"{spec!r} names no function. Write FILE.py:NAME or package.module:NAME."
            )
        self._given = spec, argument
        self._function = _module(spec, {}, "function", (argument,)).as_function()

    def __call__(self, value: Any) -> Any:
        return self._function(value)

    def __reduce__(self) -> tuple[Any, ...]:
        return NamedFunction, self._given
