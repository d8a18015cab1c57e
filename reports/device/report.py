"""The file that `graphswitch doctor --report` writes."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from graphswitch.formats.destinations import require_suffix
from graphswitch.support.errors import InputError
from graphswitch.support.files import replacing
from graphswitch.support.notices import notice

if TYPE_CHECKING:
    from graphswitch.reports.device.benchmark import Comparison


@dataclass
class DeviceReport:
    format: str = "graphswitch-device-report"
    version: int = 1
    #: The install, the device and the self-check, as the command prints them.
    facts: dict[str, str] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)
    comparisons: list["Comparison"] = field(default_factory=list)
    #: What ended the command early, if anything did.
    stopped_by: str | None = None


@contextmanager
def reporting(path: Path | None) -> Iterator[DeviceReport]:
    """A report that is saved however the block ends: one from a failing GPU is the most useful of all."""
    report, stop = DeviceReport(), None
    if path is None:
        yield report
        return
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file for the report")
    require_suffix(path, "a report", ".json")
    try:
        with replacing(path) as partial, partial.open("w", encoding="utf-8") as file:
            try:
                yield report
            except (Exception, KeyboardInterrupt) as error:
                report.stopped_by, stop = f"{type(error).__name__}: {error}", error
            json.dump(asdict(report), file, indent=1)
    except OSError as error:
        raise InputError(f"{path}: cannot write the report: {error.strerror}") from None
    notice(f"wrote {path}")
    if stop is not None:
        raise stop
