"""Own rates: `netsim run random --rate-function examples/rate_function.py:shared_backhaul`."""

import netsim

BACKHAUL_BPS = 10.0


def shared_backhaul(group):
    """Link i could send i + 1 bit/s, but the members split one backhaul evenly."""
    return [min(link + 1.0, BACKHAUL_BPS / len(group)) for link in group]


if __name__ == "__main__":
    scenario = netsim.Scenario(netsim.Network.from_function(shared_backhaul, links=6), 100)
    print(netsim.simulate(scenario, "tf-sr-exact").against(netsim.solve(scenario)))
