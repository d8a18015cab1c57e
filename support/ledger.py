"""A record of the files that we wrote in a folder that users write to as well, so that theirs are safe."""

import hashlib
import os
from collections.abc import Container, Iterator
from contextlib import contextmanager
from pathlib import Path

from graphswitch.support.errors import InputError
from graphswitch.support.files import replacing

_HEADING = "graphswitch ledger, version 1"


class Ledger:
    """A text file with a line for each file that was written: the MD5 of its content, and its name under
    `root`. Content with a checksum in `also_ours` counts as written by us too."""

    def __init__(self, file: Path, root: Path, also_ours: Container[str] = ()) -> None:
        self._file, self._root, self._also_ours = file, root, also_ours
        lines = file.read_text("utf-8", "surrogateescape").split("\n")[1:] if file.exists() else []
        self._written = {(line[:32], line[33:]) for line in lines if line[33:]}

    @property
    def exists(self) -> bool:
        return self._file.exists()

    def files(self) -> set[Path]:
        return {self._root / name for _, name in self._written}

    def is_foreign(self, path: Path) -> bool:
        """Whether something is there that we did not write, or that was changed since."""
        if not path.is_file():
            return os.path.lexists(path)
        line = self._line(path, path)
        return line not in self._written and line[0] not in self._also_ours

    def require_ours(self, path: Path) -> None:
        if self.is_foreign(path):
            raise InputError(
                f"{path} is in the way: graphswitch writes a file of that name, and did not write this one. "
                "Move it elsewhere, or delete it."
            )

    def adopt(self, path: Path, content: Path | None = None) -> None:
        """Note as ours the file, or the `content` that is about to replace it."""
        if (line := self._line(path, content or path)) not in self._written:
            self._file.parent.mkdir(parents=True, exist_ok=True)
            with self._file.open("a", encoding="utf-8", errors="surrogateescape") as file:
                # The line break comes first, so that a line that a crash cut short spoils no other.
                file.write(f"{'' if file.tell() else _HEADING}\n{' '.join(line)}")
            self._written.add(line)

    @contextmanager
    def writing(self, path: Path) -> Iterator[Path]:
        """As `replacing`. The note comes before the file, so no crash can leave one of ours unrecorded."""
        self.require_ours(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as partial:
            yield partial
            self.adopt(path, partial)

    def remove(self, path: Path) -> None:
        """If it is ours."""
        if not self.is_foreign(path):
            path.unlink(missing_ok=True)

    def _line(self, path: Path, content: Path) -> tuple[str, str]:
        with content.open("rb") as file:
            checksum = hashlib.file_digest(file, lambda: hashlib.md5(usedforsecurity=False)).hexdigest()
        return checksum, os.path.relpath(path, self._root)
