"""A race file: the times of a model and its rivals in real runs, from which a verdict follows anywhere."""

import hashlib
import json
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from graphswitch.models.split import FEWEST_FAMILIES
from graphswitch.pipeline.slots.bundle import Failures, failure_rows, parse_failures
from graphswitch.pipeline.workers.worker import Identity
from graphswitch.reports.verdict import Raced, judge, named_graphs
from graphswitch.selection.model import Model
from graphswitch.selection.model_file import model_text
from graphswitch.selection.verdicts import Verdict
from graphswitch.support.errors import FormatError, InputError

FORMAT, VERSION = "graphswitch-race", 1


@dataclass(frozen=True)
class Heading:
    """What a race is about."""

    identity: Identity
    model: str  # As `choices_digest` gives it.
    incumbent: str
    incumbent_role: str = field(compare=False)  # What a verdict calls it.


@dataclass
class RaceRecord:
    heading: Heading
    #: Whether the graphs are of families that training did not see, and whether all are generated.
    unseen: bool
    generated: bool
    races: list[Raced] = field(default_factory=list)
    failures: Failures = field(default_factory=dict)

    @property
    def on_the_corpus(self) -> list[Raced]:
        return [each for each in self.races if not each.is_trial]

    def verdict(self) -> Verdict | None:
        """None until a graph of the corpus has been raced."""
        if not (graphs := sorted({each.graph for each in self.on_the_corpus})):
            return None
        caveats = ["Generated graphs may not stand for yours: `graphswitch tune` measures on those."]
        caveats *= self.generated
        if self.unseen:
            kind = "generated " * self.generated + ("graph" if len(graphs) == 1 else "graphs")
            where = f"{len(graphs):,} {kind} that training never saw"
        else:
            where = f"{named_graphs(graphs)}, which it was trained on"
            caveats.append(
                f"Training saw every family here, as it does where there are fewer than {FEWEST_FAMILIES}. "
                "Searches began at other vertices, but nothing shows that it is faster on other graphs."
            )
        if len(self.on_the_corpus) == len(self.races):
            caveats.append("No large or long graph was generated for the race, or there was no time for one.")
        unfinished = sum(1 for _, application in self.failures if application)
        return judge(self.races, self.heading.incumbent_role, where, self.unseen, caveats, unfinished)

    def content(self) -> bytes:
        document = {
            "format": FORMAT,
            "version": VERSION,
            **asdict(self.heading),
            "unseen": self.unseen,
            "generated": self.generated,
            "races": [vars(each) for each in self.races],
            "failures": failure_rows(self.failures),
        }
        return json.dumps(document).encode() + b"\n"

    @staticmethod
    def read(path: Path) -> "RaceRecord":
        try:
            stored = json.loads(path.read_bytes())
            if stored["format"] != FORMAT:
                raise ValueError("it is of another format")
            if stored["version"] > VERSION:
                raise FormatError.too_new(path, "race", stored["version"], VERSION)
            names = (stored[name] for name in ("model", "incumbent", "incumbent_role"))
            record = RaceRecord(
                Heading(Identity.parse(stored["identity"]), *names),
                stored["unseen"],
                stored["generated"],
                [Raced(**each) for each in stored["races"]],
                parse_failures(stored["failures"]),
            )
            for each in record.races:  # Every runner must be there.
                each.speed_up("incumbent"), each.speed_up("rules"), *map(each.over, each.fixed)
            return record
        except FormatError:
            raise
        except OSError as error:
            raise InputError(f"{path}: cannot read the race: {error.strerror}") from None
        except (KeyError, TypeError, ValueError) as error:
            raise FormatError(f"{path} is damaged, or is no file of `graphswitch race` ({error}).") from None


def choices_digest(model: Model) -> str:
    """Equal for models that choose alike, whatever is said of where they came from."""
    return hashlib.sha256(model_text(replace(model, provenance={})).encode()).hexdigest()
