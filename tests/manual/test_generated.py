"""The generated pages are current, and leave nothing out."""

import re
from typing import Literal, get_args, get_origin

import pytest

from manual.generated import REFERENCE, pages
from netsim.cli.app import all_commands
from netsim.config.network.gains import PathLossSection
from netsim.config.network.kinds import FADING_KINDS, NETWORK_KINDS, RATE_MODELS
from netsim.config.network.radio_schema import BackoffRange, Radio
from netsim.config.schema import ScenarioFile, Uniform
from netsim.config.section import Section
from netsim.config.study_file import StudyFile
from netsim.config.timing_schema import ARRIVAL_KINDS, RandomSizes
from netsim.experiments.run.metrics import LABELS
from netsim.plugins.catalogue import DURATION_RULES, SCHEDULERS


def text_of(name):
    return (REFERENCE / f"{name}.md").read_text(encoding="utf-8")


def part_under(heading, page):
    return re.split(r"\n##+ ", page.partition(heading)[2])[0]


def sections_within(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
        inner = [field.annotation for field in annotation.model_fields.values()]
    else:
        inner = get_args(annotation)
    for each in inner:
        yield from sections_within(each)


def choices(annotation):
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for each in get_args(annotation) for choice in choices(each)]


def test_the_committed_pages_are_what_the_code_gives():
    for path, text in pages().items():
        assert path.read_text(encoding="utf-8") == text, "Run python -m manual."


ROOTS = (
    ScenarioFile,
    StudyFile,
    *(NETWORK_KINDS | RATE_MODELS | FADING_KINDS | ARRIVAL_KINDS).values(),
)
SECTIONS = dict.fromkeys(each for root in ROOTS for each in sections_within(root))


@pytest.mark.parametrize("section", SECTIONS, ids=lambda each: each.__name__)
def test_every_key_and_every_choice_is_on_the_page(section):
    page, fields = text_of("keys"), section.model_fields
    if section in (BackoffRange, Uniform, RandomSizes):  # shown within the key that takes them
        assert all(f"`{{ {key} = " in page for key in fields)
        return
    if section is PathLossSection:  # the page refers to the keys of [radio]
        assert fields.keys() - Radio.model_fields.keys() == {"model"}
        return
    described = (base for base in section.__mro__ if issubclass(base, Section) and base.__doc__)
    own = "".join(part_under(" ".join(base.__doc__.split()), page) for base in described)
    own += part_under("## Keys beside a file", page)
    for key, field in fields.items():
        values = choices(field.annotation)
        if len(values) == 1 and key in ("kind", "model"):
            assert f'### `{key} = "{values[0]}"`' in page
        elif not (section is ScenarioFile and f"## `[{key}]`" in page):
            assert f"\n| `{field.alias or key}` |" in own, key
            assert all(f'"{value}"' in own for value in values), key


def test_every_option_is_under_its_command():
    page = text_of("commands")
    shared = part_under("## Shared options", page)
    for name, command in all_commands().items():
        own = part_under(f"## netsim {name}\n", page)
        for spelling in re.findall(r"`[^`]+`", own.partition("(#shared-options)")[2]):
            assert f"\n| {spelling} |" in shared
        own += part_under("# Commands", page)
        for parameter in command.params:
            is_argument = parameter.param_type_name == "argument"
            for spelling in [parameter.metavar] if is_argument else parameter.opts:
                assert re.search(rf"[` ]{re.escape(spelling)}[`, ]", own), spelling


def test_every_scheduler_and_every_metric_is_named():
    assert [
        x for x in (*SCHEDULERS, *DURATION_RULES) if f"`{x}`" not in text_of("schedulers")
    ] == []
    assert [x for x in LABELS if f"`{x}`" not in text_of("metrics")] == []
