"""`compare --seeds`: a study of one scenario, which answers as a comparison does."""

import math
import uuid
from collections.abc import Iterable, Iterator
from dataclasses import replace

from netsim.config.study_file import StudyFile
from netsim.experiments.compare.averages import Row, shared_ranking_key, summarise
from netsim.experiments.study.job import DOCUMENT, HeldScenario
from netsim.experiments.study.plan import make_plan, seeds_from
from netsim.experiments.study.result import StudyResult
from netsim.experiments.study.runner import Campaign
from netsim.experiments.study.sweep import paint
from netsim.plugins.parameters import by_name
from netsim.store.documents import BOUNDS, Document, heading
from netsim.store.folder import OutputFolder
from netsim.store.study_folder import STUDY_FILES, write_study
from netsim.workers.fingerprint import fingerprint


def compare_seeds(
    held: HeldScenario,
    count: int,
    specs: Iterable[str],
    oracle_time_limit_s: float | None,
    run_time_limit_s: float | None,
    campaign: Campaign,
    lists_runs: bool,
) -> tuple[StudyResult, Document]:
    """The seeds count from the scenario's own. The document has its runs only if `lists_runs`."""
    scenario = held.load({})
    seeds, study = seeds_from(scenario.seed, count), StudyFile(scenario=scenario.name)
    plan = make_plan(study, seeds, by_name(specs), run_time_limit_s, held)
    plan = replace(
        plan,
        job=replace(
            plan.job,
            oracle_time_limit_s=oracle_time_limit_s,
            oracle_remedy="After --time-limit S, it settles for a proven range.",
            keeps_documents=True,
        ),
        command="compare",
        inputs=plan.inputs
        | {"a scenario option": fingerprint([sorted(held.overrides.items()), held.rates])},
        # Nothing tells whether a rate function is as it was, so its rows are never reused.
        conditions=uuid.uuid4().hex if any(held.rates) else f"oracle: {oracle_time_limit_s}",
    )

    def conclude(result: StudyResult, folder: OutputFolder) -> tuple[StudyResult, Document]:
        def rows() -> Iterator[Row]:
            return ({k: x for k, x in row.items() if k != DOCUMENT} for row in result.rows())

        document = heading("compare", scenario) | _merged(result, lists_runs)
        return write_study(replace(result, rows=rows), folder, paint), document

    return campaign.carry_out(plan, f"{scenario.name}-compare", STUDY_FILES, conclude)


def _merged(result: StudyResult, lists_runs: bool) -> Document:
    """Each finished row holds the document of a comparison of that run alone."""
    runs, failures, ranked_by = [], [], set()
    bounds: dict[int, list[float]] = {}
    for row in result.rows():
        if row["error"]:
            failures.append({key: row[key] for key in ("scheduler", "error", "seed")})
            continue
        own = row[DOCUMENT]
        ranked_by.add(own["ranked_by"])
        bounds[row["seed"]] = [own[key] for key in BOUNDS]
        if lists_runs:
            runs.append(
                own["run"] | {key: row[key] for key in ("scheduler", "outdated") if key in row}
            )
    document: Document = dict.fromkeys(BOUNDS)
    for key, values in zip(BOUNDS, zip(*bounds.values(), strict=True), strict=False):
        document[key] = None if None in values else math.fsum(values) / len(values)
    key = shared_ranking_key(ranked_by)
    return document | {
        "schedulers": list(result.schedulers),
        "ranked_by": key,
        "runs": runs,
        "failures": failures,
        "seeds": sorted({*bounds, *(each["seed"] for each in failures)}),
        "summary": summarise(result.rows(), (), result.schedulers, key),
        "unfinished": result.unfinished,
    }
