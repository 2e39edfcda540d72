"""The sizes at which a search changes its method."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchOptions:
    """They change how long a search takes, and never make an answer or a bound wrong.

    Tests lower them, so that a network that can be enumerated takes the path of a large one.
    """

    # A few milliseconds of work. Less is done in the calling thread, since starting one costs more.
    inline_nodes: int = 20_000
    # The cover bound is usually far stronger. But dolls see when a network falls into islands.
    doll_share: float = 1 / 32
    most_covered_links: int = 1024
    # With more best groups than this, a second search finds the one that the tie rule picks.
    most_ties: int = 1024
    # Of the local search that gives the cover bound its first floor.
    moves_per_link: int = 20
    # With fewer, choosing senders does not repay its compiling, or its lack of the cover bound.
    fewest_links_by_sender: int = 48
    fewest_links_per_sender: int = 2
    # For groups with more members, tabu search sees only the dearest links, and sweeps do the rest.
    largest_tabu_group: int = 64
    core_links: int = 128
    # For a user's own rates. Their answers are remembered, and must fit in memory.
    most_enumerated_links: int = 16
    most_remembered_groups: int = 1_000_000


DEFAULT_SEARCH = SearchOptions()
