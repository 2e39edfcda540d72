"""How long and by which methods a question is worked on, and why the work stopped."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from netsim.errors import InputError
from netsim.model.arrays import Floats, finite_number
from netsim.model.network.network import Network
from netsim.oracle.answer import OPTIMAL_GAP, Status
from netsim.search.base import Searcher
from netsim.search.budget import Budget, OutOfTime
from netsim.search.choose import searcher_for
from netsim.search.generic.blackbox import SearchTooLarge
from netsim.search.options import DEFAULT_SEARCH, SearchOptions

Progress = Callable[[float, float], None]


@dataclass(frozen=True)
class SolverOptions:
    """The sizes at which the oracle changes its method. None can make an answer or a bound wrong.

    Tests lower them, so that a network that can be enumerated takes the path of a large one.
    """

    search: SearchOptions = DEFAULT_SEARCH

    # Up to here column generation overtakes the greedy schedules within milliseconds.
    most_links_without_greedy: int = 48
    # Up to this links² × (members + overhead), both `tf` heuristics take a few seconds at most.
    most_greedy_work: float = 2.5e8
    # Beyond this, the simplex method is so slow that a smoothed master finds the first groups.
    most_links_without_smoothing: int = 300
    smoothed_rounds_per_stage: int = 24
    # Beyond this, an LP beside the gains would take over 1 GB, so it waits for the subsets.
    most_radios_with_lp: int = 2_500
    # Finishing a plan takes about half a second for this many links × members of a group.
    most_members_finished_last: int = 100_000
    # The work on subsets for each unit on the whole network, while a proof is far off.
    subset_work: float = 2.0
    # With more to choose from, subsets favour links that jam each other, whose proof is shorter.
    most_links_for_any_subset: int = 200

    # A proof of the shortest length that takes more, about a second, waits for a rough trade-off.
    work_before_rough_curve: float = 1e7
    # Without the rules, the rounding and their bounds, integer programs alone find a frame.
    uses_frame_heuristics: bool = True

    # Of the sample that stands for fading in the long run. Its error is reported.
    most_sampled_blocks: int = 4096
    # For the searchers of a channel that changes. Those that do not fit are made again.
    block_memory_bytes: float = 300e6
    # An offline LP with more rows takes so long that a rough one gives a bound first.
    most_offline_rows: int = 2_500
    rough_offline_rows: int = 800
    # The least backlog is found in windows of about this many rows, since an LP slows as it grows.
    window_rows: int = 400


DEFAULT_OPTIONS = SolverOptions()


class Effort(Budget):
    """The budget of one question. `status` is "gap" until the time limit or Ctrl-C.

    Whoever does the work sets `bounds`, which tells `progress` how far it has come.
    """

    def __init__(
        self,
        time_limit_s: float | None = None,
        gap: float = 0.0,
        progress: Progress | None = None,
        options: SolverOptions = DEFAULT_OPTIONS,
    ) -> None:
        if not 0 <= finite_number(gap, "gap") < 1:
            raise InputError(
                f"gap is {gap:g}. Give a fraction from 0 up to 1, such as 0.01 for 1%."
            )
        if time_limit_s is None or time_limit_s == math.inf:
            time_limit_s = math.inf
        else:
            finite_number(time_limit_s, "the time limit", positive=True)
        super().__init__(time_limit_s, self.report)
        self.gap, self.options = gap, options
        self.status: Status = "gap"
        self.bounds: Callable[[], tuple[float, float]] | None = None
        self.scale = 1.0  # from those bounds to the answer's, which allows for guards
        self._progress = progress
        self._whole = self

    def part(self, share: float) -> "Effort":
        """For a question on the way, with this share of the time that is left. It is silent."""
        limit_s = max(self.remaining_s * share, math.ulp(0.0))
        part = Effort(limit_s, self.gap, None, self.options)
        part.status, part._whole = self.status, self
        return part

    def searcher(self, network: Network, gap: float, charges: Floats | None = None) -> Searcher:
        return searcher_for(network, gap, charges, self.options.search)

    def report(self) -> None:
        if self._progress and self.bounds:
            self._progress(*(x if self.scale == 1 else x * self.scale for x in self.bounds()))

    def spend_on(self, work: Callable[[], object]) -> bool:
        """Do the work for as long as is allowed, which may be not at all. Did it end by itself?"""
        try:
            if self.status == "gap":
                work()
                return True
        except OutOfTime:
            self.status = "time_limit"
        except KeyboardInterrupt:
            self.status = self._whole.status = "interrupted"
        except SearchTooLarge:
            pass
        return False

    def status_of(self, low: float, high: float) -> Status:
        """Of an answer that is proven to lie in this range."""
        return "optimal" if low >= high * (1 - OPTIMAL_GAP) else self.status
