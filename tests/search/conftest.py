import pytest


@pytest.fixture
def one_thread(monkeypatch):
    """For thousands of tiny searches. Their tasks are the same, and threads are slow to start."""
    monkeypatch.setenv("NETSIM_THREADS", "1")
