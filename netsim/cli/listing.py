"""`list`."""

from collections.abc import Mapping

from netsim.cli.terminal import Terminal


def list_built_in(terminal: Terminal) -> None:
    """Show the schedulers, scenarios, studies, families and rate tables that netsim knows."""
    from netsim.config.bundled import bundled, description, families
    from netsim.config.study_file import STUDIES
    from netsim.model.radio.rate_tables import RATE_TABLES
    from netsim.plugins import catalogue
    from netsim.plugins.finding import installed

    def summaries(plugins: Mapping[str, object]) -> dict[str, str]:
        return {name: catalogue.summary(plugin) for name, plugin in plugins.items()}

    plugins = {name: f"Installed: {point.value}" for name, point in installed().items()}
    built_in = catalogue.scheduler_summaries()
    sections = {
        "schedulers": built_in | {name: plugins[name] for name in plugins if name not in built_in},
        "group_generators": summaries(catalogue.GROUP_GENERATORS),
        "duration_rules": summaries(catalogue.DURATION_RULES),
        "scenarios": {name: description(path) for name, path in bundled().items()},
        "studies": {name: description(path) for name, path in bundled(STUDIES).items()},
        "families": summaries(families()),
        "rate_tables": {name: table.summary for name, table in RATE_TABLES.items()},
    }
    if terminal.as_json:
        terminal.json(sections)
        return
    for title, entries in sections.items():
        terminal.table((title.replace("_", " ").capitalize(), ""), entries.items(), text=(0, 1))
