"""The docs' examples run, their links lead somewhere, and the architecture is as described."""

import ast
import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, cli, write):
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            assert f"# {anchor.replace('-', ' ')}\n" in path.read_text().lower().replace("-", " ")


def test_packages_import_only_from_those_above():
    order = re.findall(r"^\| `(\w+)` \|", (ROOT / "docs/architecture.md").read_text(), re.M)
    assert set(order) == {path.parent.name for path in ROOT.glob("netsim/*/__init__.py")}
    for level, package in enumerate(order):
        for path in (ROOT / "netsim" / package).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text())):
                if isinstance(node, ast.ImportFrom) and node.module.startswith("netsim."):
                    assert node.module.split(".")[1] not in order[level + 1 :], path
