"""Scenario keys and their values in words, for the axes and headings of a paper."""

import json
from contextlib import suppress

_UNITS = {
    "_dbm_per_hz": "dBm/Hz",
    "_dbm": "dBm",
    "_db": "dB",
    "_bps": "bit/s",
    "_bits": "bits",
    "_hz": "Hz",
    "_m": "m",
    "_s": "s",
}
# Where the key's last part would not say enough.
_WORDS = {
    "network.links": "Number of links",
    "network.links.count": "Number of links",
    "network.area_m": "Side of the area",
    "network.min_length_m": "Shortest link",
    "network.max_length_m": "Longest link",
    "network.file": "Network",
    "network.index": "Layout",
    "radio.power_dbm": "Transmit power",
    "radio.backoff_db": "Powers below full",
    "radio.backoff_db.up_to": "Range of powers, dB below full",
    "radio.channels": "Number of channels",
    "radio.exponent": "Path-loss exponent",
    "radio.fading.kind": "Fading",
    "radio.fading.coherence_s": "Coherence time",
    "radio.fading.k_db": "Rician K-factor",
    "radio.fading.doppler_hz": "Doppler shift",
    "radio.fading.known_after_blocks": "Age of the known channel (blocks)",
    "rate.model": "Rate model",
    "rate.gap_db": "SINR gap",
    "rate.threshold_db": "SINR threshold",
    "rate.table": "Rate table",
    "traffic.arrivals.kind": "Arrivals",
    "traffic.arrivals.rate_bps": "Arrival rate",
    "traffic.arrivals.packet_bits": "Packet size",
    "traffic.arrivals.packet_bits.exponential": "Mean packet size (bits)",
    "traffic.arrivals.on_s": "Mean time on",
    "traffic.arrivals.off_s": "Mean time off",
    "traffic.lifetime_s": "Packet lifetime",
    "scheduler.delta_s": "Decision interval Δ",
    "scheduler.theta_db": "SIR threshold θ",
    "scheduler.m_db": "Margin M",
    "scheduler.p": "Probability of sending",
    "scheduler.sense_dbm": "Sensing threshold",
    "simulation.slot_s": "Slot length",
    "simulation.guard_s": "Guard time",
    "simulation.switch_s": "Dead time",
    "simulation.warmup_s": "Warm-up",
}
_PROPER_NAMES = {"shannon": "Shannon", "bpsk": "BPSK", "mcs": "MCS"}
_PROPER_NAMES |= {name: name.title() for name in ("rayleigh", "rician", "poisson")}


def key_text(key: str) -> str:
    """For example, radio.noise_dbm is "Noise (dBm)"."""
    ending = next((ending for ending in _UNITS if key.endswith(ending)), "")
    words = key.removesuffix(ending).rpartition(".")[2].replace("_", " ").capitalize()
    return _WORDS.get(key, words) + (f" ({_UNITS[ending]})" if ending else "")


def value_text(value: object) -> str:
    """For a swept value as a row holds it: lists and tables are JSON there."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:.12g}"
    with suppress(ValueError, TypeError, LookupError):
        return "{:g} to {:g}".format(*json.loads(str(value))["uniform"])
    with suppress(ValueError, AttributeError):
        items = json.loads(str(value)).items()
        return ", ".join(f"{key} = {value_text(x)}" for key, x in items)
    return _PROPER_NAMES.get(str(value), str(value))
