"""Until its users have changed to `netsim.workers.waiting`."""

from netsim.workers.waiting import longest_wait, notices_of_long_waits, waiting_for

__all__ = ["longest_wait", "notices_of_long_waits", "waiting_for"]


def remedy_for_a_run(time_limit_s: float | None) -> str:
    return "Ctrl-C keeps what is finished, and --run-time-limit S stops such runs."
