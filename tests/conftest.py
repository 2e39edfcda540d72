import gc
import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from typer.testing import CliRunner

from netsim.cli.app import app
from netsim.present.plot import drawing
from tests.forking import forked_workers, spawned_workers  # noqa: F401


def pytest_collection_finish():
    gc.freeze()  # or every full collection would walk all the libraries and tests again


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("NETSIM_REFERENCE_DATA")
    if not folder:
        pytest.skip("NETSIM_REFERENCE_DATA does not name the folder of reference cases")
    return Path(__file__).parent.parent / folder


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session", autouse=True)
def real_paint():
    """Folders and reports get an empty file for each picture, which is slow to draw."""
    with pytest.MonkeyPatch.context() as patch:
        real = drawing.paint
        patch.setattr(drawing, "paint", lambda figure, file: None)
        yield real


@pytest.fixture
def pictures(real_paint, monkeypatch):
    """For a test that looks at the pictures in a folder or a report."""
    monkeypatch.setattr(drawing, "paint", real_paint)


@pytest.fixture
def unpainted_plots(monkeypatch):
    """`netsim plot` makes each figure, but writes an empty file for it."""
    monkeypatch.setattr(drawing, "write_figure", lambda ax, file, file_format: None)


@pytest.fixture
def write(tmp_path):
    def write_file(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@pytest.fixture
def cli():
    def invoke(*arguments, status=0):
        outcome = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert outcome.exit_code == status, outcome.output
        return outcome

    return invoke


@pytest.fixture
def interruptible():
    """Starts a command as a terminal would: in a group of its own, and heeding Ctrl-C."""

    @contextmanager
    def start(*arguments):
        with subprocess.Popen(
            [sys.executable, "-m", "netsim", *arguments],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        ) as process:
            try:
                yield process
            finally:
                process.kill()

    return start


@pytest.fixture
def cli_json(cli):
    def invoke(*arguments, status=0):
        text = cli(*arguments, "--json", status=status).stdout
        return json.loads(text, parse_constant=pytest.fail)

    return invoke
