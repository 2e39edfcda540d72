"""`compare`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

import netsim
from netsim.cli import options
from netsim.cli.running import save_outcome, solve_with_progress
from netsim.cli.terminal import FAILED, INTERRUPTED, Terminal


def compare(
    terminal: Terminal,
    source: options.ScenarioOptions,
    schedulers: options.Schedulers = None,
    *,
    pair: options.PairOptions,
    seeds: Annotated[
        int | None, Option(metavar="N", min=1, help="Average over N seeds, from --seed upwards.")
    ] = None,
    oracle: options.OracleOptions,
    out: options.Out = None,
) -> None:
    """Rank several schedulers; without -s, the paper's ten."""
    from netsim.cli.rankings import show_comparison
    from netsim.schedulers.catalogue import PAPER_SCHEDULERS
    from netsim.store.documents import compare_document
    from netsim.store.results import COMPARE_FILES, SEEDS_FILES

    options.check_out(out, SEEDS_FILES if seeds else COMPARE_FILES)
    scenario = source.load()
    given = [spec for spec in (*(schedulers or ()), pair.spec()) if spec]
    chosen = given or PAPER_SCHEDULERS
    if seeds:
        scenarios = (source.load(each) for each in range(scenario.seed, scenario.seed + seeds))
        comparisons = (_compare(terminal, each, chosen, oracle) for each in scenarios)
        _over_seeds(terminal, comparisons, out)
        return
    comparison = _compare(terminal, scenario, chosen, oracle)
    terminal.answer(comparison, compare_document, show_comparison)
    save_outcome(terminal, partial(netsim.save, comparison), out, f"{scenario.name}-compare")


def _compare(
    terminal: Terminal,
    scenario: netsim.Scenario,
    chosen: Sequence[str],
    oracle: options.OracleOptions,
) -> netsim.Comparison:

    started = [""]
    with terminal.progress(lambda: f"Simulating {started[-1]}, seed {scenario.seed}"):
        comparison = netsim.compare(scenario, chosen, oracle=False, progress=started.append)
    for failure in comparison.failures:
        terminal.report(failure.error)
        terminal.exit_status = FAILED
    if not oracle.is_wanted(scenario):
        return comparison
    return comparison.against(solve_with_progress(terminal, scenario, oracle.time_limit))


def _over_seeds(
    terminal: Terminal, comparisons: Iterable[netsim.Comparison], out: Path | None
) -> None:
    from netsim.cli.rankings import show_averages
    from netsim.store.documents import compare_document, seeds_document
    from netsim.store.results import write_seeds

    documents = []

    def noted() -> Iterator[netsim.Comparison]:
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

    summary = netsim.average(noted())
    document = seeds_document(documents, summary)
    terminal.answer(document, dict, show_averages)
    save_outcome(terminal, partial(write_seeds, document), out, f"{document['scenario']}-compare")
