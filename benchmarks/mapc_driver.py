"""Runs in mapc-optimal's own environment: a problem on standard input, its answer on output."""

from __future__ import annotations

import json
import sys
import time

import numpy as np
from mapc_optimal import Solver

problem = json.load(sys.stdin)
loss_db = np.array(problem["loss_db"])
links = len(loss_db)
# Nodes 0 … N-1 are the transmitters, and N … 2N-1 their receivers.
node_loss_db = np.full((2 * links, 2 * links), loss_db.max())
node_loss_db[:links, links:], node_loss_db[links:, :links] = loss_db, loss_db.T
began = time.perf_counter()
solver = Solver(
    stations=list(range(links, 2 * links)),
    access_points=list(range(links)),
    mcs_data_rates=problem["rates"],
    min_snr=np.array(problem["thresholds_db"], dtype=float),
    max_tx_power=problem["power_dbm"],
    min_tx_power=problem["power_dbm"] - problem["backoff_db"],
    noise_floor=problem["noise_dbm"],
)
result, _ = solver(node_loss_db, associations={link: [links + link] for link in range(links)})
seconds = time.perf_counter() - began
throughput = {(f"AP_{link}", f"STA_{links + link}"): 0.0 for link in range(links)}
for configuration, share in result["shares"].items():
    for link, rate in result["link_rates"][configuration].items():
        throughput[link] += share * rate
print(json.dumps({"seconds": seconds, "least_rate": min(throughput.values())}))
