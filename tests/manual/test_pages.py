"""The pages' examples run, their links lead somewhere, and the layout is as described."""

import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import netsim
from manual.markdown import anchor
from manual.python import source_of
from manual.site import SOURCE_LINK, by_name

ROOT = Path(__file__).resolve().parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.mark.slow
@each_page
def test_examples(page, cli, write, unpainted_plots):
    """A block that begins with a file's name is saved. Python and `netsim` lines are run."""
    namespace, printed = {"__name__": "example"}, ""
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.M | re.S):
        if name := re.match(r"# ([\w-]+\.\w+)\n", code):
            write(name[1], code)
        elif language == "python":
            exec(code, namespace)
        elif language == "sh":
            for arguments in re.findall(r"(?:^|bin/)netsim (.*)", code, re.M):
                printed = cli(*shlex.split(arguments, comments=True)).stdout
        elif language == "text":
            assert all(line in printed for line in code.splitlines()), printed


@each_page
def test_links(page):
    for target, place in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if place:
            assert place in map(anchor, re.findall(r"^#+ (.*)", path.read_text(), re.M)), place


@each_page
def test_a_python_name_links_to_the_file_that_defines_it(page):
    for name, target in SOURCE_LINK.findall(page.read_text()):
        if not name.endswith(".py"):
            assert (page.parent / target).resolve() == ROOT / source_of(by_name()[name])


def test_the_readme_leads_to_every_page():
    readme = ROOT / "README.md"
    contents = readme.read_text().partition("\n## The manual\n")[2].partition("\n## ")[0]
    listed = [ROOT / target for target in re.findall(r"\((\S+\.md)\)", contents)]
    assert sorted([readme, *listed]) == sorted(PAGES)


def test_the_citation_is_of_this_version():
    assert f"\nversion: {netsim.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_the_packages_are_listed_in_the_order_that_import_linter_holds():
    listed = re.findall(r"^\| `([a-z]+)` \|", (ROOT / "CONTRIBUTING.md").read_text(), re.M)
    assert set(listed) == {path.parent.name for path in ROOT.glob("netsim/*/__init__.py")}
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    held = " | ".join(contracts["contracts"][0]["layers"]).split(" | ")
    assert listed == [name for name in reversed(held) if name in listed]


@pytest.mark.slow
def test_no_import_breaks_that_order_or_runs_in_a_circle():
    command = [Path(sys.executable).with_name("lint-imports"), "--no-cache"]
    linter = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert linter.returncode == 0, linter.stdout + linter.stderr
