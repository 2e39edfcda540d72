"""Results as JSON documents: what `--json` prints and `result.json` holds."""

from netsim.experiments.compare.averages import marks_of
from netsim.experiments.compare.comparison import Comparison
from netsim.experiments.run.metrics import metrics, ratio_bounds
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
from netsim.sim.engine.packets import DROP_METRICS
from netsim.theory.analysis import Analysis

BOUNDS = ("optimum_s", "lower_bound_s", "best_known_s")
# Left out of `run`, so that the same seed gives the same document.
_TIMING = "compute_per_decision_s"


def _bounds(solution: Solution | None, is_whole: bool = True) -> Document:
    if solution is None:
        return dict.fromkeys((*BOUNDS, "oracle_status"))
    bounds = {key: getattr(solution.yardstick.for_run(is_whole), key) for key in BOUNDS}
    return bounds | {"oracle_status": solution.outcome} | meaning_of(solution.yardstick)


def meaning_of(yardstick: Yardstick) -> Document:
    keys = {"load": yardstick.load, "load_is_nominal": yardstick.load_is_nominal}
    meaning = {"meaning": f"{yardstick.label}: {yardstick.text}"}
    return keys | meaning if yardstick.stands_for else meaning if yardstick.is_pipelined else {}


def run_document(result: Result, *, timed: bool = False) -> Document:
    values = metrics(result)
    timing = {_TIMING: values.pop(_TIMING)}
    per_link = {"served_bits": result.served_bits, "finish_s": result.finish_s}
    per_flow = {}
    if result.queues and result.scenario.flows:
        per_link["airtime_s"] = result.trace.airtime_s
        per_flow = {"delivered_bits": result.queues.served_bits, "finish_s": result.delivered_s}
    unused = () if result.scenario.traffic.can_drop else DROP_METRICS
    queues = vars(result.queues) if result.queues else {}
    (per_flow or per_link).update({key: x for key, x in queues.items() if key not in unused})
    return heading("run", result.scenario) | {
        "scheduler": result.scheduler,
        "delta_s": result.delta_s,
        "length_s": result.length_s,
        "decisions": result.decisions,
        "drained": result.drained,
        **_bounds(result.solution, result.delivered_all),
        **values,
        "links": link_rows(result.scenario, **per_link),
        **flow_rows(result.scenario, **per_flow),
        **(timing if timed else {}),
        **ratio_bounds(result),
        "duration_rule": result.duration_rule,
        **marks_of(result),
        "silenced_s": result.silenced_s,
    }


def compare_document(comparison: Comparison) -> Document:
    return heading("compare", comparison.scenario) | {
        **_bounds(comparison.solution),
        "schedulers": list(comparison.schedulers),
        "ranked_by": comparison.ranked_by,
        "runs": [run_document(run, timed=True) for run in comparison.runs],
        "failures": [
            {"scheduler": x.scheduler, "error": x.text, "status": x.status}
            for x in comparison.failures
        ],
    }


def comparison_of_one(run: Result) -> Document:
    """What `compare --seeds` needs from a run, beyond its row."""
    ranked_by = Comparison(run.scenario, (run.scheduler,), (run,), ()).ranked_by
    return _bounds(run.solution) | {"ranked_by": ranked_by, "run": run_document(run, timed=True)}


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
