"""Changes to files that are prepared out of sight, and then made all at once or not at all."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


class Drafts:
    def __init__(self) -> None:
        self.by_place: dict[Path, Path] = {}
        self.to_remove: list[Path] = []
        self._new_folders: list[Path] = []

    def new(self, place: Path) -> Path:
        """Where to write what will replace `place`."""
        self._new_folders += [folder for folder in place.parents if not folder.exists()]
        place.parent.mkdir(parents=True, exist_ok=True)
        self.by_place[place] = place.with_name(f".{place.name}.{uuid.uuid4().hex[:8]}.part")
        return self.by_place[place]

    def _publish(self) -> None:
        for place, draft in self.by_place.items():
            draft.replace(place)
        for path in self.to_remove:
            path.unlink(missing_ok=True)

    def _tidy_up(self) -> None:
        for draft in self.by_place.values():
            with suppress(OSError):
                draft.unlink()
        maybe_empty = {*self._new_folders, *(path.parent for path in self.to_remove)}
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
