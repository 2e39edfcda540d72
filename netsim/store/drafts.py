"""Changes to files that are prepared out of sight, and then made together.

A folder opens only with its `result.json`. That is the first file to go and the last to come, so a
kill in between leaves no mixture of two results that opens.
"""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from netsim.outcome.documents import RESULT_FILE

DRAFTS = f".*.{'[0-9a-f]' * 8}.part"  # the digits are the writer's process


def _draft_of(place: Path) -> Path:
    return place.with_name(f".{place.name}.{os.getpid():08x}.part")


def _leaving_order(path: Path) -> tuple[int, bool, bool]:
    """A comparison's runs go before it, and the hidden list of a folder's files goes last."""
    return -len(path.parts), path.name != RESULT_FILE, path.name.startswith(".")


class Drafts:
    def __init__(self) -> None:
        self.by_place: dict[Path, Path] = {}
        self.to_remove: list[Path] = []
        self._maybe_empty: list[Path] = []

    def new(self, place: Path) -> Path:
        """Where to write what will replace `place`."""
        self._maybe_empty += [folder for folder in place.parents if not folder.exists()]
        place.parent.mkdir(parents=True, exist_ok=True)
        self.by_place[place] = _draft_of(place)
        return self.by_place[place]

    def clear_abandoned(self, drafts: Iterable[Path]) -> None:
        """Remove those that a process left when it was killed."""
        drafts, running = list(drafts), psutil.pids()  # in this order, so that no writer is missed
        for draft in drafts:
            if int(draft.name.split(".")[-2], 16) not in running:
                draft.unlink(missing_ok=True)
                self._maybe_empty.append(draft.parent)

    def _publish(self) -> None:
        """The old files step aside first, so that they can come back if anything goes wrong."""
        old = sorted(filter(os.path.lexists, {*self.by_place, *self.to_remove}), key=_leaving_order)
        aside = {path: _draft_of(path.with_name(f"old.{path.name}")) for path in old}
        new = sorted(self.by_place, key=lambda path: (path.name == RESULT_FILE, -len(path.parts)))
        moves = [*aside.items(), *((self.by_place[place], place) for place in new)]
        begun = []
        try:
            for source, target in moves:
                begun.append((source, target))
                source.replace(target)
        except BaseException:
            for source, target in reversed(begun):
                if not os.path.lexists(source):
                    target.replace(source)
            raise
        for path in aside.values():
            path.unlink()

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
        drafts._publish()
    finally:
        drafts._tidy_up()
