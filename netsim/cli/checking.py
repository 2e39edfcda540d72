"""`check` and `stress`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from netsim.cli import options
from netsim.cli.terminal import FAILED, Terminal
from netsim.limits import DECISION_TIME_LIMIT_S, STRESS_TIME_LIMIT_S


def check(
    terminal: Terminal,
    spec: options.Plugin,
    time_limit: Annotated[
        float,
        Option(metavar="S", help="Seconds for one decision. A whole run has 12 times as long."),
    ] = DECISION_TIME_LIMIT_S,
    out: options.Out = None,
) -> None:
    """Test a scheduler of your own for faults.

    It runs in a child process, on small scenarios of every kind. Each failure comes with a saved
    scenario, and the command that repeats it.
    """
    from netsim.store.folder import new_folder
    from netsim.testing.checks import check

    with terminal.progress(f"Checking {spec}"):
        report = check(spec, time_limit_s=time_limit, out=out or (lambda: new_folder("check")))
    if terminal.as_json:
        checks = [_plain(each) for each in report.checks]
        terminal.json(_heading("check", spec) | {"passed": report.passed, "checks": checks})
    else:
        for line in str(report).split("\n"):
            terminal.say(line, "red" if line.startswith("FAILED") else "")
        terminal.say(f"{spec} {'passes every check' if report.passed else 'fails'}.", "bold")
    terminal.exit_status = 0 if report.passed else FAILED


def stress(
    terminal: Terminal,
    spec: options.Plugin,
    time_limit: Annotated[
        float, Option(metavar="S", help="Seconds for the search.")
    ] = STRESS_TIME_LIMIT_S,
    links: Annotated[int, Option(metavar="N", help="The most links to try.")] = 6,
    seed: Annotated[int, Option(metavar="N", help="The seed of the search.")] = 0,
    flows: Annotated[bool, Option("--flows", help="Search among meshes with flows.")] = False,
    out: options.Out = None,
) -> None:
    """Search for a small scenario on which a scheduler is furthest from the optimum.

    It makes the worst one that it finds smaller, giving up at most 3% of the excess, and saves it
    as worst.toml. It is only a search, so worse cases may exist. For a scheduler that needs flows,
    it searches among meshes.
    """
    from netsim.store.folder import OutputFolder, new_folder
    from netsim.testing.stress import stress, times_text

    if out is not None:
        OutputFolder(out).check(["worst.toml"])
    status = "Searching: {:.4f} times the optimum, after {:,} scenarios"
    with terminal.progress("Searching") as say:
        report = stress(
            spec,
            time_limit_s=time_limit,
            links=links,
            seed=seed,
            out=out or (lambda: new_folder("stress")),
            progress=lambda ratio, tried: say(status.format(ratio, tried)),
            flows=flows,
        )
    if terminal.as_json:
        terminal.json(_plain(report) | _heading("stress", spec) | {"repeat": report.command})
        return
    worst = f"{times_text(report.ratio, report.pipelined)}, the worst of {report.tried:,} scenarios"
    terminal.facts(
        [("Ratio", worst), ("Saved in", str(report.scenario)), ("Repeat it", report.command)]
    )


def _heading(name: str, spec: str) -> dict[str, Any]:
    from netsim.outcome.documents import heading

    return heading(name) | {"scheduler": spec}


def _plain(report: Any) -> dict[str, Any]:
    return {k: str(v) if isinstance(v, Path) else v for k, v in asdict(report).items()}
