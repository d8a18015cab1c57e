"""The corpus of `make train CORPUS=...`, which is kept out of git and stands in for fetch.source."""

import json
from dataclasses import replace

from graphswitch.dataset_fetch.settings import CorpusSettings
from graphswitch.pipeline.workspace.paths import CORPUS_CHOICE
from graphswitch.support.errors import FormatError
from graphswitch.support.experiments import workspace_root
from graphswitch.support.files import replacing

_VERSION = 1


def choose_corpus(chosen: CorpusSettings, written: CorpusSettings) -> None:
    """Let the chosen sources stand in for those that are written in params.yaml."""
    if chosen.source == written.source:
        forget_corpus()
    else:
        CORPUS_CHOICE.parent.mkdir(exist_ok=True)
        with replacing(CORPUS_CHOICE) as partial:
            choice = {"version": _VERSION, "source": chosen.source, "replaces": written.source}
            partial.write_text(json.dumps(choice) + "\n", "utf-8")


def forget_corpus() -> None:
    CORPUS_CHOICE.unlink(missing_ok=True)


def with_chosen_corpus(written: CorpusSettings) -> CorpusSettings:
    """An edit of fetch.source, or `dvc exp run -S`, is later than the choice and so wins."""
    path = workspace_root() / CORPUS_CHOICE
    try:
        choice = json.loads(path.read_bytes())
        if choice["version"] > _VERSION:
            raise FormatError(f"{path} is newer than this release reads. Upgrade graphswitch, or delete it.")
        if tuple(choice["replaces"]) != written.source:
            return written
        return replace(written, source=CorpusSettings.from_params({"source": choice["source"]}).source)
    except FileNotFoundError:
        return written
    except FormatError:
        raise
    except (ValueError, KeyError, TypeError):
        raise FormatError(f"{path} is damaged. Delete it, or choose again: make train CORPUS=...") from None
