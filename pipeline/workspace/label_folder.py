"""A workspace's own labels: a file for each graph, application and round, kept for every device there was."""

import math
from collections.abc import Sequence
from pathlib import Path

from graphswitch.pipeline.labelling.label_file import Label, is_usable, read_labels, write_labels
from graphswitch.pipeline.slots.bundle import Bundle, Entry, Failures
from graphswitch.pipeline.workers.worker import Identity
from graphswitch.pipeline.workspace.paths import LABELS
from graphswitch.support.experiments import workspace_root


class LabelFolder:
    """An experiment's copy is thrown away, so it uses the workspace's folder."""

    def __init__(self, identity: Identity) -> None:
        self._identity, self._usable = identity, set[str]()
        self.failures: Failures = {}

    def file(self, key: str) -> str:
        return f"{self._identity.key}/{key}.parquet"

    def has(self, key: str) -> bool:
        if key not in self._usable and is_usable(self._path(key)):
            self._usable.add(key)
        return key in self._usable

    def labels(self, key: str) -> list[Label]:
        return read_labels(self._path(key))

    def add(self, entry: Entry, labels: Sequence[Label], shape: str = "") -> None:
        write_labels(labels, self._path(entry.key))

    def take_in(self, bundle: Bundle) -> None:
        """Those that `dvc pull` has brought, if they hold for this device and have every input."""
        for key, entry in bundle.entries.items() if bundle.identity == self._identity else ():
            labels = [] if self.has(key) else bundle.labels(key)
            if not (self.has(key) or any(math.isnan(value) for each in labels for value in each.inputs)):
                self.add(entry, labels)

    def _path(self, key: str) -> Path:
        return workspace_root() / LABELS / self.file(key)
