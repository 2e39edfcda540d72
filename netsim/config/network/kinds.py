"""Every kind of network, rate curve and changing channel that a scenario file can name."""

from netsim.config.network import (
    fading_schema,
    gains,
    graphs,
    measured,
    positions,
    rate_schema,
    topologies,
)
from netsim.config.network.context import ChangeSection, NetworkKind, RateSection

NETWORK_KINDS: dict[str, type[NetworkKind]] = {
    "random": positions.RandomKind,
    "links": positions.LinksKind,
    "gains": gains.GainsKind,
    "measured": measured.MeasuredKind,
    "conflict-graph": graphs.GraphKind,
    "cardinality": graphs.CardinalityKind,
    "topology": topologies.TopologyKind,
}

RATE_MODELS: dict[str, type[RateSection]] = {
    "shannon": rate_schema.ShannonRate,
    "bpsk": rate_schema.BpskRate,
    "threshold": rate_schema.ThresholdRate,
    "mcs": rate_schema.McsRate,
}

FADING_KINDS: dict[str, type[ChangeSection]] = {
    "rayleigh": fading_schema.FadingSection,
    "rician": fading_schema.FadingSection,
}
