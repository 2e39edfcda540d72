import resource
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

import netsim

pytestmark = pytest.mark.slow


def snapshot():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def errors_of(command, most_bytes=resource.RLIM_INFINITY, stdout=subprocess.DEVNULL):
    done = subprocess.run(
        # Without -B the limit would cut bytecode short too, and break every later import.
        [sys.executable, "-B", "-m", "netsim", *command.split()],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes)),
        stdout=stdout,
        stderr=subprocess.PIPE,
        text=True,
    )
    assert done.returncode == 2
    return without_progress(done.stderr)


def without_progress(errors):
    return [line for line in errors.splitlines() if not line.endswith(" s]")]


@contextmanager
def files_of_at_most(size_bytes):
    """Python ignores the signal of a write past the limit, so the write fails with an error."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize(
    ("command", "most_bytes"),
    [
        ("run example-1 -s tdma --no-oracle --out old", 300),
        ("run example-1 -s tdma --no-oracle --out new/deeper", 20_000),
        ("compare example-1 -s tdma -s all-at-once --no-oracle --out old --force", 20_000),
        ("report old", 20_000),
        ("new scenario mine.toml", 10),
    ],
)
def test_a_write_that_fails_changes_nothing(command, most_bytes, cli, pictures, monkeypatch):
    netsim.save(netsim.simulate(netsim.load("example-1"), "tdma"), "old")
    before = snapshot()
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # which the limit would cut short too
    with files_of_at_most(most_bytes):
        errors = cli(*command.split(), status=2).stderr
    (line,) = without_progress(errors)
    assert line.startswith("Error: cannot write") and "File too large" in line
    assert snapshot() == before


def test_a_comparison_is_written_with_all_of_its_runs_or_not_at_all(cli):
    cli("compare", "example-1", "-s", "tdma", "-s", "all-at-once", "--out", "old")
    Path("old/all-at-once/trace.csv").write_text("my notes")
    before = snapshot()
    arguments = "compare", "cardinality", "-s", "tdma", "-s", "all-at-once", "--force"
    assert "trace.csv exists" in cli(*arguments, "--out", "old", status=2).stderr
    assert snapshot() == before


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no full device")
@pytest.mark.parametrize("command", ["solve example-1 --json --out D", "solve example-1", "--help"])
def test_a_full_standard_output_gives_one_line(command):
    with open("/dev/full", "w") as full:
        lines = errors_of(command, stdout=full)
    assert lines == ["Error: cannot write to standard output: No space left on device."]
    assert not snapshot()


def test_one_line_also_before_the_first_figure_on_a_machine(monkeypatch, tmp_path):
    monkeypatch.setenv("MPLCONFIGDIR", str(tmp_path / "fonts"))
    assert len(errors_of("run example-1 -s tdma --no-oracle --out new", 20_000)) == 1
