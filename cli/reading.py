"""The graph argument and the options for reading it, shared by every command that takes a graph."""

from contextlib import nullcontext
from typing import Annotated, Any

import typer

from graphswitch.cli.signatures import Command, parameters_of, posing_as
from graphswitch.formats import read
from graphswitch.formats.options import Format
from graphswitch.graph import Graph
from graphswitch.kernels.backends import get_backend
from graphswitch.kernels.cpu.jobs import compiling_ahead, frugal
from graphswitch.support.errors import InputError
from graphswitch.support.progress import waiting


def _option(*flags: str, help: str, metavar: str | None = None, panel: str = "Reading the graph") -> Any:
    return typer.Option(*flags, help=help, metavar=metavar, rich_help_panel=panel, show_default=False)


def _table_option(*flags: str, help: str, metavar: str | None = None) -> Any:
    return _option(*flags, help=help, metavar=metavar, panel="Settling an ambiguous file")


GraphPath = Annotated[
    str,
    typer.Argument(
        metavar="GRAPH", help="A graph file, packed or not, a folder of parts, or - for standard input."
    ),
]
Directed = Annotated[
    bool, _option("-d", "--directed", help="Take edges as one-way, if the file does not say.")
]
Undirected = Annotated[bool, _option("--undirected", help="Drop the direction that the file declares.")]
WithWeight = Annotated[bool, _option("-W", "--with-weight", help="Require the file's weights.")]
IgnoreWeight = Annotated[bool, _option("-i", "--ignore-weight", help="Ignore the file's weights.")]
RandomWeights = Annotated[
    int | None, _option("--random-weights", metavar="SEED", help="Draw integer weights from 1 to 64.")
]
WithHeader = Annotated[
    bool, _option("-H", "--with-header", help='The first data line is "vertices vertices edges".')
]
FileFormat = Annotated[
    str | None,
    _table_option("--format", metavar="NAME", help=f"One of {', '.join(Format)}."),
]
SourceColumn = Annotated[
    str | None, _table_option("--source-column", metavar="COLUMN", help="A name, or a number from 1.")
]
TargetColumn = Annotated[str | None, _table_option("--target-column", metavar="COLUMN", help="Likewise.")]
WeightColumn = Annotated[str | None, _table_option("--weight-column", metavar="COLUMN", help="Likewise.")]
Heading = Annotated[
    bool | None, _table_option("--heading/--no-heading", help="Whether the first row names the columns.")
]
Delimiter = Annotated[
    str | None, _table_option("--delimiter", metavar="MARK", help="One or more characters, tab or space.")
]
Decimal = Annotated[
    str | None, _table_option("--decimal", metavar="MARK", help="The weights' decimal mark: . or ,")
]
TextIds = Annotated[
    bool, _table_option("--text-ids", help="Keep ids as text even if they look like numbers.")
]
Encoding = Annotated[
    str | None, _table_option("--encoding", metavar="NAME", help="For example cp1251 or shift_jis.")
]
Member = Annotated[
    str | None,
    _table_option(
        "--member", metavar="NAME", help="A file in an archive or a folder, a pattern, or a sheet."
    ),
]
Missing = Annotated[
    list[str] | None,
    _table_option(
        "--missing", metavar="MARK", help="Leave out rows with this end, such as NA. May be repeated."
    ),
]
Bipartite = Annotated[
    bool | None, _table_option("--bipartite/--no-bipartite", help="Whether the ends are two kinds of vertex.")
]
Comments = Annotated[
    bool | None, _table_option("--comments/--no-comments", help="Whether a row such as #a,b is a comment.")
]
MergeRule = Annotated[
    str | None,
    _option("--merge", metavar="RULE", help="The weight of repeated edges: min (the default), sum or max."),
]
UnpackLimit = Annotated[
    str | None,
    _option(
        "--unpack-limit",
        metavar="SIZE",
        help="What a packed file may unpack to, such as 20G or none. Default: 100 times its size, or 256M.",
    ),
]


def read_arguments(
    graph_path: GraphPath,
    directed: Directed = False,
    undirected: Undirected = False,
    with_weight: WithWeight = False,
    ignore_weight: IgnoreWeight = False,
    random_weights: RandomWeights = None,
    merge: MergeRule = None,
    with_header: WithHeader = False,
    unpack_limit: UnpackLimit = None,
    file_format: FileFormat = None,
    source_column: SourceColumn = None,
    target_column: TargetColumn = None,
    weight_column: WeightColumn = None,
    heading: Heading = None,
    delimiter: Delimiter = None,
    decimal: Decimal = None,
    text_ids: TextIds = False,
    encoding: Encoding = None,
    member: Member = None,
    missing: Missing = None,
    bipartite: Bipartite = None,
    comments: Comments = None,
) -> dict[str, Any]:
    """The keywords of `read` that the command line stands for, and `random_weights`."""
    drawn = random_weights is not None
    contradictions = {
        "-d and --undirected": directed and undirected,
        "-W and -i": with_weight and ignore_weight,
        "-W and --random-weights": with_weight and drawn,
        "--weight-column and --random-weights": weight_column is not None and drawn,
        "--merge and --random-weights": merge not in (None, "min") and drawn,
    }
    for flags, both in contradictions.items():
        if both:
            raise InputError(f"{flags} contradict each other. Pass one of them.")
    return dict(  # noqa: C408
        path=graph_path,
        random_weights=random_weights,
        directed=directed if directed or undirected else None,
        weighted=with_weight if with_weight or ignore_weight or drawn else None,
        with_header=with_header,
        format=file_format,
        source_column=source_column,
        target_column=target_column,
        weight_column=weight_column,
        heading=heading,
        delimiter=delimiter,
        decimal=decimal,
        text_ids=text_ids,
        encoding=encoding,
        member=member,
        merge=merge,
        missing=missing,
        unpack_limit=unpack_limit,
        bipartite=bipartite,
        comments=comments,
    )


def load_graph(**flags: Any) -> Graph:
    """The graph that the parameters of `read_arguments` describe."""
    arguments = read_arguments(**flags)
    seed = arguments.pop("random_weights")
    with waiting(f"reading {arguments['path']}") if arguments["path"] != "-" else nullcontext():
        graph = read(**arguments)
    return graph if seed is None else graph.with_random_weights(seed)


def takes_graph(command: Command) -> Command:
    """Give `command`, whose first parameter is a Graph, the parameters of `read_arguments` in its place.

    A command that wants the path as well declares a parameter named `graph_path`.
    """
    path, *reading = parameters_of(read_arguments)
    _, *own = parameters_of(command)

    def with_graph(**arguments: Any) -> None:
        with frugal(), compiling_ahead(lambda: _load_engine(arguments.get("backend"))):
            graph = load_graph(**{each.name: arguments[each.name] for each in (path, *reading)})
            command(graph, **{each.name: arguments[each.name] for each in own})

    return posing_as(command, with_graph, path, *(each for each in own if each.name != path.name), *reading)


def _load_engine(backend: str | None) -> None:
    """Any command that runs on the CPU needs it, whatever the file holds."""
    if backend and get_backend(backend).device.kind == "cpu":
        from graphswitch.kernels.cpu.abi import engine

        engine()


def takes_reading_flags(command: Command) -> Command:
    """For a command that reads graphs itself: its last parameter, `**reading`, gets the flags for reading."""
    return posing_as(command, command, *parameters_of(command)[:-1], *parameters_of(read_arguments)[1:])
