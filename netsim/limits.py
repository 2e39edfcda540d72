"""Limits on input, well above real use. The manual lists them for users."""

from netsim.errors import InputError

MAX_LINKS = 5_000
MAX_NODES = 10_000  # in a topology, or where netsim is to make the links
MAX_MODES = 8_000  # of all links together
MAX_FLOWS = 2_000
MAX_QUEUES = 4_000_000  # nodes × flows
MAX_FILE_BYTES = 512 * 2**20
MAX_TOPOLOGY_BYTES = 32 * 2**20  # as JSON or GraphML, which are held whole
MAX_LINE_CHARACTERS = 4_000_000
MAX_SCENARIO_BYTES = 32 * 2**20
ORACLE_TIME_LIMIT_S = 10.0  # beside a run; `solve` itself has none
# For each run of the default schedulers, whose exact search nobody has asked for.
COMPARE_RUN_LIMIT_S, STUDY_RUN_LIMIT_S = 10.0, 60.0
FRAME_TIME_LIMIT_S = 60.0
RELIABILITY = 0.99  # that a frame is planned for, and that `verify --runs` asks for
DECISION_TIME_LIMIT_S = 5.0  # under `check` and `stress`
STRESS_TIME_LIMIT_S = 20.0
MAX_SWEEP_POINTS = 100_000
MAX_STUDY_RUNS = 100_000_000
MAX_CAPACITY_SEEDS = 1_000
MAX_NESTING = 16
MAX_DECISIONS = 20_000_000
MAX_FRAME_SLOTS = 100_000_000  # with each link alone
MAX_TRIES = 100_000  # of one packet on one hop, in a frame
MAX_REPLAYS = 1_000_000
MAX_OFFLINE_RATES = 3_000_000  # epochs × links
MAX_DELAY_EPOCHS = 200_000  # packets and fading blocks, for the least backlog
MAX_STEPS = 100_000  # of `changes`
MAX_STEP_GAINS = 2_000_000_000  # steps × links²: a pass over them takes about a minute
MAX_DEVICE_ROWS = 2_000_000
# A run must get somewhere in every stretch of this many decisions.
PROGRESS_WINDOW = 50_000


def check_link_count(links: int) -> None:
    if not 1 <= links <= MAX_LINKS:
        raise InputError(f"a network needs 1 to {MAX_LINKS:,} links, and this one has {links:,}.")


def check_step_count(steps: float, links: int) -> None:
    if steps > (most := min(MAX_STEPS, MAX_STEP_GAINS // links**2)):
        raise InputError(
            f"changes has {min(steps, 1e15):,.0f} steps or more, past the limit of {most:,} for "
            "this network. Use fewer, as with a longer changes.step_s."
        )


def check_mode_count(modes: int) -> None:
    if modes > MAX_MODES:
        raise InputError(
            f"the links have {modes:,} modes or more (powers × channels, and twice that with "
            f"helpers), past the limit of {MAX_MODES:,}. Offer fewer in backoff_db or channels."
        )


def check_node_count(nodes: int) -> None:
    if nodes > MAX_NODES:
        raise InputError(f"there are {nodes:,} nodes, past the limit of {MAX_NODES:,}. Use fewer.")


def check_flow_count(flows: int, nodes: int) -> None:
    if flows > MAX_FLOWS or flows * nodes > MAX_QUEUES:
        raise InputError(
            f"there are {flows:,} flows on {nodes:,} nodes. The limits are {MAX_FLOWS:,} flows, "
            f"and {MAX_QUEUES:,} for flows × nodes. Use fewer."
        )
