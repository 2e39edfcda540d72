import json
from pathlib import Path

import numpy as np

from netsim.store.saved_scenario import scenario_arrays, scenario_table


def stored(scenario, folder="stored"):
    """A folder with just the scenario, as a result keeps it. It spares a run and its figures."""
    Path(folder).mkdir()
    document = {"format": 1, "command": "run", "repeat": scenario_table(scenario)}
    Path(folder, "result.json").write_text(json.dumps(document))
    np.savez(Path(folder, "arrays.npz"), **scenario_arrays(scenario))
    return folder
