from tests.workers.forking import forked_workers, spawned_workers  # noqa: F401
