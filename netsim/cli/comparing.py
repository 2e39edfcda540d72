"""`compare`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from netsim.cli import options
from netsim.cli.running import check_early, save_outcome, solve_with_progress
from netsim.cli.terminal import FAILED, INTERRUPTED, Terminal, command
from netsim.limits import ORACLE_TIME_LIMIT_S

if TYPE_CHECKING:
    from netsim.model.scenario import Scenario
    from netsim.runs.comparison import Comparison


def compare(
    source: options.Source,
    schedulers: options.Schedulers = None,
    groups: options.Groups = None,
    duration: options.Duration = None,
    seeds: Annotated[
        int | None, Option(metavar="N", min=1, help="Average over N seeds, from --seed upwards.")
    ] = None,
    time_limit: options.TimeLimit = ORACLE_TIME_LIMIT_S,
    no_oracle: options.NoOracle = False,
    out: options.Out = None,
    as_json: options.AsJson = False,
    overrides: options.Overrides = None,
    seed: options.Seed = None,
    rate_curve: options.RateCurve = None,
    rate_function: options.RateFunction = None,
) -> None:
    """Rank several schedulers; without -s, the paper's ten."""
    with command(as_json) as terminal:
        from netsim.cli.rankings import show_comparison
        from netsim.schedulers.catalogue import PAPER_SCHEDULERS
        from netsim.store.documents import compare_document
        from netsim.store.results import COMPARE_FILES, SEEDS_FILES

        check_early(time_limit, out, SEEDS_FILES if seeds else COMPARE_FILES)
        scenario = options.load_scenario(source, overrides, seed, rate_curve, rate_function)
        given = [spec for spec in (*(schedulers or ()), options.paired(groups, duration)) if spec]
        chosen, limit = given or PAPER_SCHEDULERS, None if no_oracle else time_limit
        if seeds:
            scenarios = (
                options.load_scenario(source, overrides, each, rate_curve, rate_function)
                for each in range(scenario.seed, scenario.seed + seeds)
            )
            comparisons = (_compare(terminal, each, chosen, limit) for each in scenarios)
            _over_seeds(terminal, comparisons, out, as_json)
            return
        comparison = _compare(terminal, scenario, chosen, limit)
        if as_json:
            terminal.json(compare_document(comparison))
        else:
            show_comparison(terminal, comparison)
        save_outcome(terminal, comparison, out, as_json, f"{scenario.name}-compare")


def _compare(
    terminal: Terminal, scenario: Scenario, chosen: Sequence[str], time_limit: float | None
) -> Comparison:
    from netsim.runs.comparison import compare

    started = [""]
    with terminal.progress(lambda: f"Simulating {started[-1]}, seed {scenario.seed}"):
        comparison = compare(scenario, chosen, oracle=False, progress=started.append)
    for failure in comparison.failures:
        terminal.report(failure.error)
        terminal.exit_status = FAILED
    if time_limit is None or scenario.why_no_oracle:
        return comparison
    return comparison.against(solve_with_progress(terminal, scenario, time_limit))


def _over_seeds(
    terminal: Terminal, comparisons: Iterable[Comparison], out: Path | None, as_json: bool
) -> None:
    from netsim.cli.rankings import show_averages
    from netsim.runs.averages import average
    from netsim.store.documents import compare_document, seeds_document
    from netsim.store.folder import OutputFolder, given_or_new
    from netsim.store.results import write_seeds

    documents = []

    def noted() -> Iterator[Comparison]:
        """Traces are let go seed by seed. After Ctrl-C, the seeds that are done still count."""
        try:
            for comparison in comparisons:
                documents.append(compare_document(comparison))
                yield comparison
                if terminal.exit_status == INTERRUPTED:
                    return
        except KeyboardInterrupt:
            if not documents:
                raise
            terminal.exit_status = INTERRUPTED

    summary = average(noted())
    document = seeds_document(documents, summary)
    if as_json:
        terminal.json(document)
    else:
        show_averages(terminal, document)
    if out is not None or not as_json:
        with given_or_new(out, f"{document['scenario']}-compare") as folder:
            write_seeds(document, OutputFolder(folder))
        if not as_json:
            terminal.facts([("Saved in", str(folder))])
