"""Changes to files that are prepared out of sight, and then made together.

A folder opens only with its `result.json`. That is the first file to go and the last to come, so a
kill in between leaves no mixture of two results that opens.
"""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

RESULT_FILE = "result.json"
DRAFTS = f".*.{'[0-9a-f]' * 8}.part"  # the digits are the writer's process


class Drafts:
    def __init__(self) -> None:
        self.by_place: dict[Path, Path] = {}
        self.to_remove: list[Path] = []
        self._maybe_empty: list[Path] = []

    def new(self, place: Path) -> Path:
        """Where to write what will replace `place`."""
        self._maybe_empty += [folder for folder in place.parents if not folder.exists()]
        place.parent.mkdir(parents=True, exist_ok=True)
        self.by_place[place] = place.with_name(f".{place.name}.{os.getpid():08x}.part")
        return self.by_place[place]

    def clear_abandoned(self, drafts: Iterable[Path]) -> None:
        """Remove those that a process left when it was killed."""
        for draft in drafts:
            if int(draft.name.split(".")[-2], 16) not in psutil.pids():
                draft.unlink(missing_ok=True)
                self._maybe_empty.append(draft.parent)

    def _publish(self) -> None:
        """It may be called again, to finish what it began."""
        old = [place for place in self.by_place if place.name == RESULT_FILE] + self.to_remove
        for path in sorted(old, key=lambda path: (-len(path.parts), path.name != RESULT_FILE)):
            if path not in self.by_place or self.by_place[path].exists():
                path.unlink(missing_ok=True)
        for place in sorted(self.by_place, key=lambda x: (x.name == RESULT_FILE, -len(x.parts))):
            if self.by_place[place].exists():
                self.by_place[place].replace(place)

    def _tidy_up(self) -> None:
        for draft in self.by_place.values():
            with suppress(OSError):
                draft.unlink()
        maybe_empty = {*self._maybe_empty, *(path.parent for path in self.to_remove)}
        for folder in sorted(maybe_empty, reverse=True):
            with suppress(OSError):
                folder.rmdir()


@contextmanager
def all_or_nothing() -> Iterator[Drafts]:
    drafts = Drafts()
    try:
        yield drafts
        try:
            drafts._publish()
        except KeyboardInterrupt:  # the old result may be gone already
            drafts._publish()
            raise
    finally:
        drafts._tidy_up()
