"""The graphs of a corpus as they arrive: a graph under two names counts once, and no two share a name."""

from dataclasses import replace

from graphswitch.dataset_fetch.manifest import CorpusGraph


class Roster:
    def __init__(self) -> None:
        self._by_name: dict[str, CorpusGraph] = {}
        self._by_shape: dict[str, CorpusGraph] = {}
        #: By a graph's name, the hash that its near copies share.
        self.shapes: dict[str, str] = {}

    def __len__(self) -> int:
        return len(self._by_name)

    @property
    def graphs(self) -> tuple[CorpusGraph, ...]:
        return tuple(graph for _, graph in sorted(self._by_name.items()))

    def original(self, graph: CorpusGraph, shape: str) -> CorpusGraph | None:
        """The graph of which this one is a copy, if that is here."""
        return self._by_shape.get(shape) or self._by_shape.get(graph.digest)

    def add(self, graph: CorpusGraph, shape: str) -> CorpusGraph:
        """The graph as it is listed from now on: its original, or itself under a name that was free."""
        if original := self.original(graph, shape):
            return original
        if graph.name.casefold() in self._by_name:  # Some file systems ignore case.
            name = f"{graph.name}-{graph.digest[:8]}"
            graph = replace(graph, name=name, file=f"{name}.gsg")
        self._by_name[graph.name.casefold()] = self._by_shape[shape] = self._by_shape[graph.digest] = graph
        self.shapes[graph.name] = shape
        return graph
