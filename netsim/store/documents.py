"""Results as JSON documents: what `--json` prints and `result.json` holds."""

from netsim.experiments.compare.comparison import Comparison
from netsim.experiments.run.result import Result
from netsim.experiments.run.verification import Verification
from netsim.oracle.length.reference import Yardstick
from netsim.oracle.length.solution import Solution
from netsim.outcome.documents import (
    Document as Document,
    flow_rows as flow_rows,
    heading as heading,
    link_rows as link_rows,
    strict as strict,
    to_json as to_json,
)
from netsim.theory.analysis import Analysis

BOUNDS = ("optimum_s", "lower_bound_s", "best_known_s")


def _bounds(solution: Solution | None, is_whole: bool = True) -> Document:
    if solution is None:
        return dict.fromkeys((*BOUNDS, "oracle_status"))
    bounds = {key: getattr(solution.yardstick.for_run(is_whole), key) for key in BOUNDS}
    return bounds | {"oracle_status": solution.outcome} | meaning_of(solution.yardstick)


def meaning_of(yardstick: Yardstick) -> Document:
    keys = {"load": yardstick.load, "load_is_nominal": yardstick.load_is_nominal}
    meaning = {"meaning": f"{yardstick.label}: {yardstick.text}"}
    return keys | meaning if yardstick.stands_for else meaning if yardstick.is_pipelined else {}


def comparison_of_one(run: Result) -> Document:
    """What `compare --seeds` needs from a run, beyond its row."""
    ranked_by = Comparison(run.scenario, (run.scheduler,), (run,), ()).ranked_by
    return _bounds(run.solution) | {"ranked_by": ranked_by, "run": run.document(timed=True)}


def analysis_document(analysis: Analysis) -> Document:
    names, pairs = analysis.scenario.network.names, analysis.excluded_pairs
    return heading("analyze", analysis.scenario) | {
        **_bounds(analysis.solution),
        "monotone": analysis.monotone.holds,
        "monotone_reason": analysis.monotone.reason,
        "tdma_optimal": analysis.tdma.holds,
        "tdma_reason": analysis.tdma.reason,
        "tdma_beaten_by": analysis.tdma.group and [names[link] for link in analysis.tdma.group],
        "all_at_once_optimal": analysis.all_at_once.holds,
        "all_at_once_reason": analysis.all_at_once.reason,
        "excluded_pairs": None
        if pairs is None
        else [[names[first], names[second]] for first, second in pairs],
        "excluded_sizes": analysis.excluded_sizes,
        "bottlenecks": [{"name": names[link], "share": s} for link, s in analysis.bottlenecks],
    }


def verify_document(verification: Verification) -> Document:
    scenario, trace, left_bits = verification.scenario, verification.trace, verification.left_bits
    document = {key: getattr(verification, key) for key in ("passed", "length_s", "energy_j")}
    document |= {"slots": verification.slots} if scenario.slot_s else {}
    document["collisions"] = [
        each._asdict() | {"links": [scenario.network.names[link] for link in each.links]}
        for each in verification.collisions
    ]
    if scenario.flows:
        document |= {"is_frame": verification.is_frame, **flow_rows(scenario, left_bits=left_bits)}
        left_bits = trace.backlog_at(trace.end_s) * (not verification.is_frame)
    per_link = {
        "served_bits": trace.served_bits,
        "left_bits": left_bits,
        "finish_s": trace.finish_s,
    }
    return heading("verify", scenario) | document | {"links": link_rows(scenario, **per_link)}
