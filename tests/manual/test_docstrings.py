"""Whatever is in the Python reference says what it takes and returns, with an example that runs."""

import doctest
import inspect

import docstring_parser
import pytest

from manual.api import entries

ENTRIES = [each for entry in entries() for each in (entry, *entry.methods())]
each_entry = pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry.name)


def parsed(entry):
    return docstring_parser.parse(entry.value.__doc__, docstring_parser.DocstringStyle.GOOGLE)


def names_under(heading, entry):
    found = [each.arg_name for each in parsed(entry).params if each.args[0] == heading]
    return {name.strip(" *") for names in found for name in names.split(",")}


def parameters(entry):
    if inspect.isclass(entry.value) and issubclass(entry.value, BaseException):
        return set()
    return {name for name in inspect.signature(entry.value).parameters if name != "self"}


@each_entry
def test_it_explains_its_arguments_and_its_result(entry):
    arguments, attributes = names_under("param", entry), names_under("attribute", entry)
    if inspect.isclass(entry.value) and not arguments:  # netsim makes these, and users read them
        assert attributes or not parameters(entry)
        return
    assert arguments == parameters(entry)
    if inspect.isroutine(entry.value):
        returns = inspect.signature(entry.value).return_annotation not in (None, "None")
        assert bool(parsed(entry).returns) == returns


@each_entry
def test_its_example_runs_as_it_is_printed(entry):
    example = doctest.DocTestParser().get_doctest(entry.value.__doc__, {}, entry.name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
    assert any(step.want for step in example.examples), "it shows no result"
