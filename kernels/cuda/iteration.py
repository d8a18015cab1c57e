"""Which kernels each variant launches, unless it is Persistent."""

from typing import NamedTuple

from graphswitch.kernels.cuda.source import (
    can_stay,
    expand_name,
    filters_in_push,
    keeps_frontier,
    runs_serially,
)
from graphswitch.kernels.cuda.workspace import Workspace
from graphswitch.kernels.program import Traits
from graphswitch.kernels.variants import Balance, Direction, Frontier, Fusion, Variant


class _Outlook(NamedTuple):
    """What may be so when an iteration begins. For the next one it is exact, and for later ones a bound."""

    certain: bool  # If the run goes on, this is an expand of the variant.
    vertices: int
    edges: int
    waiting: int
    in_queue: bool
    in_bitmap: bool
    stays: bool  # One block runs it.
    expands: bool
    refilters: bool


class Launcher:
    """Queues kernels, going by the state that was last read back. It never waits.

    A kernel that turns out not to be needed returns at once: see engine/guards.cuh.
    """

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._control, job = workspace, workspace.control, workspace.job
        self._vertices, self._arcs = job.topology.num_vertices, job.topology.num_arcs
        self._traits, self._keeps_frontier = job.program.traits, keeps_frontier(job.program.traits)
        #: The direction in which STRICT's sums cover every vertex, if they do.
        self._summed: Direction | None = None

    def opening(self, code: int, variant: Variant, count: int, in_bitmap: bool) -> None:
        """A run's first iterations, before any state has been read, where there is no other variant."""
        later = self._later(variant)
        certain = not later.refilters
        first = later._replace(certain=certain, in_queue=not in_bitmap, in_bitmap=in_bitmap)
        self._queue(code, variant, [first, *[later] * (count - 1)][:count])

    def iterations(self, code: int, variant: Variant, count: int) -> None:
        """The next iteration, for which the selector has chosen `variant`, and more in case it stays so."""
        self._queue(code, variant, [self._next(), *[self._later(variant)] * (count - 1)])

    def move_window(self) -> None:
        self._move_window(self._next().waiting + self._control.active.vertices)

    def _queue(self, code: int, variant: Variant, outlooks: list[_Outlook]) -> None:
        for outlook in outlooks:
            self._iteration(code, variant, outlook)
            if self._traits.windowed:
                self._move_window(outlook.waiting + outlook.edges)

    def _next(self) -> _Outlook:
        control = self._control
        in_bitmap, stays, refilter = bool(control.in_bitmap), bool(control.stays), bool(control.refilter)
        return _Outlook(
            True, control.active.vertices, control.active.edges, control.waiting + control.far, not in_bitmap,
            in_bitmap, stays, expands=not (stays or refilter), refilters=refilter,
        )  # fmt: skip

    def _later(self, variant: Variant) -> _Outlook:
        bitmap = variant.frontier is Frontier.BITMAP
        return _Outlook(
            False, self._vertices, self._arcs, 0, in_queue=not bitmap or self._traits.windowed,
            in_bitmap=bitmap, stays=can_stay(variant), expands=True,
            refilters=bool(self._workspace.module.may_refilter),
        )  # fmt: skip

    def _iteration(self, code: int, variant: Variant, outlook: _Outlook) -> None:
        workspace, traits = self._workspace, self._traits
        pull, bitmap = variant.direction is Direction.PULL, variant.frontier is Frontier.BITMAP
        if self._keeps_frontier:
            self._convert(code, pull, bitmap, outlook)
        if outlook.stays:
            workspace.launch("resident", 1)
        if not (outlook.expands or outlook.refilters):
            return
        if outlook.expands:
            self._expand(code, variant, outlook, scans=pull or bitmap)
        if outlook.refilters or not (variant.fusion is Fusion.FUSED and (pull or filters_in_push(traits))):
            if workspace.module.has_prepare:
                workspace.launch_single("prepare", code)
            listed = self._keeps_frontier and not (pull or bitmap or traits.edge_centric or outlook.refilters)
            workspace.launch("filter", min(outlook.edges, self._vertices) if listed else self._vertices, code)
        workspace.launch_single("conclude", code)

    def _move_window(self, waiting: int) -> None:
        """These do nothing unless the iteration before them has emptied the window."""
        self._workspace.launch("find_nearest", min(waiting, self._vertices))
        self._workspace.launch("split_waiting", min(waiting, self._vertices))
        self._workspace.launch_single("conclude_move")

    def _convert(self, code: int, pull: bool, bitmap: bool, outlook: _Outlook) -> None:
        launch, words = self._workspace.launch, self._vertices // 32 + 1
        to_bitmap = (pull or bitmap) and outlook.in_queue
        if bitmap or to_bitmap:
            launch("clear_bitmaps", words, code)
        if to_bitmap:
            launch("queue_to_bitmap", outlook.vertices, code)
        if outlook.in_bitmap and not (pull or bitmap):
            launch("bitmap_to_queue", words, code)
        if pull and not bitmap:
            launch("list_receivers", words, code)

    def _expand(self, code: int, variant: Variant, outlook: _Outlook, scans: bool) -> None:
        workspace = self._workspace
        if runs_serially(self._traits):
            workspace.launch_single("visit_serially", code)
            return
        if self._traits.staged:
            workspace.launch("stage", self._vertices, code)
        items = self._vertices if scans else outlook.vertices
        if variant.balance is Balance.STRICT and self._summed is not variant.direction:
            workspace.launch("measure", min(items, workspace.platform.block**2), code)
            kept = outlook.certain and _walks_every_row(self._traits, variant.direction)
            self._summed = variant.direction if kept else None
        whole = variant.direction is Direction.PULL or variant.balance is Balance.TILED
        workspace.launch(expand_name(variant), max(items, self._arcs if whole else outlook.edges), code)


def _walks_every_row(traits: Traits, direction: Direction) -> bool:
    if traits.all_active:
        return not traits.samples_first
    return direction is Direction.PULL and not (traits.closes or traits.levelled)
