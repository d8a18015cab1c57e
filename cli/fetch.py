"""`graphswitch fetch`: download one graph, or make a corpus."""

from pathlib import Path
from typing import Annotated

import typer

from graphswitch.support.errors import InputError
from graphswitch.support.notices import notice


def fetch(
    name: Annotated[
        str | None,
        typer.Argument(
            help="NAME or CATEGORY/NAME in Network Repository, suitesparse:GROUP/NAME, snap:NAME, or a URL.",
            show_default=False,
        ),
    ] = None,
    base_url: Annotated[
        str | None, typer.Option(help="A mirror to use in place of the collection's own address.")
    ] = None,
    refresh: Annotated[bool, typer.Option("--refresh", help="Download again, even if cached.")] = False,
    corpus: Annotated[
        str | None, typer.Option(metavar="SOURCE", help="In place of a NAME: make this corpus, for `label`.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="DIR", help="The corpus's folder.")
    ] = None,
    max_graphs: Annotated[
        int | None, typer.Option(metavar="N", help="Take a fair sample of so many.")
    ] = None,
    max_edges: Annotated[str | None, typer.Option(metavar="N", help="Leave larger graphs out.")] = None,
) -> None:
    """Download a graph into the cache, and print its path and the citation that its source asks for."""
    if name is None and corpus is not None and output is not None and not refresh:
        from graphswitch.dataset_fetch.corpus import CorpusSettings, build_corpus

        given = {"source": corpus, "base_url": base_url, "max_graphs": max_graphs, "max_edges": max_edges}
        build_corpus(CorpusSettings.from_params(given), output)
        print(output)
        return
    if name is None or any(each is not None for each in (corpus, output, max_graphs, max_edges)):
        raise InputError(
            "fetch takes either a graph's NAME, perhaps with --refresh, or --corpus SOURCE and -o DIR, "
            "perhaps with --max-graphs and --max-edges"
        )
    from graphswitch.dataset_fetch.single import fetch_graph

    path, citation = fetch_graph(name, base_url, refresh)
    print(path)
    if citation:
        notice(f"please cite {citation}")
