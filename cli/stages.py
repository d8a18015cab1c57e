"""The commands that dvc.yaml and the Makefile run: `python -m graphswitch.cli.stages NAME`."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from graphswitch.cli.flags import StrictCommand
from graphswitch.dataset_fetch.settings import CorpusSettings
from graphswitch.formats.destinations import require_suffix
from graphswitch.pipeline.workspace import paths
from graphswitch.pipeline.workspace.corpus_choice import choose_corpus, forget_corpus, with_chosen_corpus
from graphswitch.support.errors import GraphswitchError
from graphswitch.support.extras import require_extra
from graphswitch.support.files import replacing
from graphswitch.support.notices import notice, print_message, printed_notices

STAGES = ("probe", "fetch", "label", "featurize", "train", "export", "evaluate", "report")

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def stage(context: typer.Context) -> None:
    """Run this stage of the pipeline, in the current folder."""
    from graphswitch.pipeline.workspace.params import load_params

    params = load_params()
    corpus = with_chosen_corpus(params.fetch)
    if corpus != params.fetch and context.info_name == "probe" and not params.labels:
        notice(
            f"the corpus is {','.join(corpus.source)}, as {paths.CORPUS_CHOICE} says. "
            f"Delete that file to go back to {','.join(params.fetch.source)}, which {paths.PARAMS} names."
        )
    import_module(f"graphswitch.pipeline.stages.{context.info_name}").run(replace(params, fetch=corpus))


for _name in STAGES:
    app.command(_name, cls=StrictCommand)(stage)


@app.command(cls=StrictCommand)
def use_corpus(
    source: str,
    local: Annotated[bool, typer.Option("--local", help="Keep the choice under data/, out of git.")] = False,
) -> None:
    """Set fetch.source in params.yaml, or choose a corpus in its place."""
    from graphswitch.dataset_fetch.candidates import source_folders
    from graphswitch.pipeline.workspace.params import load_params

    chosen = CorpusSettings.from_params({"source": source})
    source_folders(chosen)  # A misspelt folder changes nothing.
    if local:
        choose_corpus(chosen, load_params().fetch)
        return
    from graphswitch.pipeline.workspace.editing import with_parameter

    text = with_parameter(paths.PARAMS.read_text("utf-8"), "fetch.source", source)
    with replacing(paths.PARAMS) as partial:
        partial.write_text(text, "utf-8")
    forget_corpus()
    notice(f"{paths.PARAMS} now has fetch.source: {source}")


@app.command(cls=StrictCommand)
def summary() -> None:
    """Say where the model is, how it did and how to use it."""
    from graphswitch.pipeline.stages.report import closing_words

    print(closing_words())


@app.command(cls=StrictCommand)
def prior(output: Path) -> None:
    """Write the labels that the model was trained on as a prior, which train.prior can name elsewhere."""
    import pandas as pd

    from graphswitch.models.prior import Prior, find_prior, write_prior
    from graphswitch.models.training import with_prior
    from graphswitch.pipeline.stages.probe import probed
    from graphswitch.pipeline.workspace.outputs import read_json
    from graphswitch.pipeline.workspace.params import load_params

    require_suffix(output, "a prior", ".parquet")
    selected = read_json(paths.FINDINGS)["provenance"]["selected"]
    device = probed().device
    table = with_prior(pd.read_parquet(paths.FEATURES), find_prior(load_params().train.prior, device), device)
    write_prior(Prior(table[~table.test], device, selected), output)
    notice(f"wrote {output} ({output.stat().st_size / 1e6:.1f} MB)")


@app.command(cls=StrictCommand)
def mlflow(port: int = 5000) -> None:
    """Serve the MLflow UI on loopback."""
    from graphswitch.models.tracking_store import serve

    serve(port)


@printed_notices()
def main() -> None:
    try:
        require_extra("train", "Training")
        app(prog_name="python -m graphswitch.cli.stages")
    except (GraphswitchError, OSError, MemoryError) as error:
        print_message(f"error: {str(error) or 'out of memory'}")
        raise SystemExit(1) from None


if __name__ == "__main__":
    main()
