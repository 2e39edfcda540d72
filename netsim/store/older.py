"""Fills in what folders of format 1 lack, so that no result need know of those."""

import numpy as np

from netsim.config.schema import migrated
from netsim.model.paths.propagation import unused_keys
from netsim.outcome.base import Arrays
from netsim.outcome.documents import Document
from netsim.sim.statistics import DROP_METRICS


def command_of(document: Document) -> str:
    """A comparison over seeds was stored as a comparison, and is now a study."""
    return "study" if document["format"] == 1 and "seeds" in document else document["command"]


def upgraded_document(document: Document) -> Document:
    if document["format"] > 1:
        return document
    if document["command"] == "run":
        return {"duration_rule": None, "silenced_s": None} | document
    if document["command"] == "compare":
        return document | {"failures": [{"status": "failed"} | x for x in document["failures"]]}
    return document


def comparable(table: Document) -> Document:
    """A stored scenario, without the keys that one version spells out and another does not."""
    network = table["network"] | {"conflicts": None}  # the arrays hold all of those
    if isinstance(loss := network.get("between_senders"), dict):
        unused = unused_keys(loss["model"])
        network["between_senders"] = {key: x for key, x in loss.items() if key not in unused}
    return migrated(table) | {"network": network}


def upgraded_arrays(arrays: Arrays, document: Document) -> Arrays:
    if document["format"] > 1 or document["command"] != "run":
        return arrays
    no_drops = {"drop_s": np.empty(0), "drop_bits": np.empty(0), "drop_packets": np.empty(0, int)}
    arrays = {**no_drops, **arrays}
    if "flows" not in document:
        # Each link was a node of its own, and its totals were those of its queue.
        arrays = {**arrays, "drop_nodes": np.zeros(len(arrays["drop_s"]), np.uint16)}
        if "queue_served_bits" in arrays:
            arrays["link_bits"] = arrays["queue_served_bits"]
            arrays["link_airtime_s"] = arrays["queue_airtime_s"]
    if "queue_arrived_bits" not in arrays:
        return arrays
    # Runs had no drops, and timed only the packets that were delivered.
    added = {f"queue_{key}": 0 * arrays["queue_arrived_bits"] for key in DROP_METRICS}
    return {**added, "queue_packets_timed": arrays["queue_packets_delivered"], **arrays}
