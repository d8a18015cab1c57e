"""What the translator concludes of a class, and how it finds and remembers it."""

import gc
import linecache
import math
import textwrap
import weakref

import numpy as np
import pytest
from hook_harness import PRELUDE, class_from

from graphswitch.algorithms.centrality import bc_hooks
from graphswitch.algorithms.components import cc_hooks
from graphswitch.algorithms.paths import bfs_hooks, sssp_hooks
from graphswitch.algorithms.ranking import pagerank_hooks
from graphswitch.examples.nearby_hub import Gossip
from graphswitch.examples.smallest_label import Spread
from graphswitch.kernels.application import Application, Array, Computation, PerVertex, Reduction, Status
from graphswitch.kernels.translator import translate
from graphswitch.support.errors import TranslationError


def flags(cls):
    traits = vars(translate(cls, np.int32, np.int32).traits)
    return {name for name, value in traits.items() if value is True} - {"float_messages", "relays"}


@pytest.mark.parametrize(
    ("cls", "expected"),
    [
        (bfs_hooks.Bfs, "visit_once closes fuses_push fuses_pull"),
        (bc_hooks.CountPaths, "visit_once closes fuses_pull"),
        (bc_hooks.Accumulate, "levelled fuses_pull"),
        (pagerank_hooks.PowerRank, "all_active staged fuses_pull"),
        (pagerank_hooks.DeltaRank, ""),
        (sssp_hooks.Sssp, "windowed reads_weights fuses_push fuses_pull drains adds_weight"),
        (pagerank_hooks.SweptRank, "all_active staged fuses_pull in_place"),
        (cc_hooks.SampledHooking, "edge_centric"),
    ],
)
def test_the_traits_of_the_built_in_applications(cls, expected):
    assert flags(cls) == {"atomic", *expected.split()}


def test_a_message_is_priced_by_its_operations_and_the_bytes_at_each_end():
    class Priced(Application):
        best = PerVertex(np.float32, reduce=Reduction.MAX)
        trust = PerVertex(np.float64)

        def decayed(self, value, weight):
            return value * math.exp(weight)  # 1 + 16

        def emit(self, u, weight):
            return self.decayed(self.best[u], weight) / self.trust[u]  # 17 + 1 + 4 + 1

        def filter(self, v):
            for u in self.neighbours(v):  # 8 turns of 1 + 2
                if self.trust[u] < 0:
                    return Status.INACTIVE
            return Status.ACTIVE

    traits = translate(Priced, np.int32, np.int32).traits
    assert (traits.message_operations, traits.filter_operations) == (23 + 1, 24)  # The fold is one.
    assert (traits.sender_bytes, traits.receiver_bytes, traits.float_messages) == (12, 4, True)


def test_news_is_relayed_only_where_emit_reads_what_messages_change():
    assert translate(Spread, np.int32, np.int32).traits.relays
    assert not translate(Gossip, np.int32, np.int32).traits.relays


SPREAD = """class Case(Application):
    all_active = True
    value = PerVertex(np.float64)
    received = Inbox(np.float64, Reduction.ADD)
    gain: float = 1.0
    def own(self, w): return self.received[w]
    def filter(self, v): self.value[v] = self.own(v)
    def emit(self, u): return self.value[u] * self.gain
"""
LABELS = """class Case(Application):
    label = PerVertex(np.int32, reduce=Reduction.MAX)
    def emit(self, u): return self.label[u]
"""
EDGES = """class Case(EdgeApplication):
    count = Array(np.int64)
"""


@pytest.mark.parametrize(
    ("base", "members", "expected"),
    [
        (SPREAD, "", "atomic staged fuses_pull"),
        (SPREAD, "def emit(self, u, weight): return self.value[u]", "atomic staged fuses_pull"),
        (SPREAD, "def emit(self, u, weight): return self.value[u] * weight", "atomic reads_weights"),
        (SPREAD, "def emit(self, u): return self.value[u] * self.iteration", "atomic"),
        (SPREAD, "def emit(self, u): return self.value[u // 2]", "atomic"),
        (SPREAD, "def emit(self, u, weight, v): return v", "atomic fuses_pull"),
        (SPREAD, "def exit(self): self.gain /= 2; return False", "atomic"),
        (SPREAD, "def exit(self): self.value[0] = 1; return False", "atomic"),
        (SPREAD, "def cond(self, v): return v > 0", "atomic"),
        (SPREAD, "def prepare(self): pass", "atomic staged"),
        (SPREAD, "def filter(self, v): self.value[v] = self.value[0]", "atomic staged"),
        (SPREAD, "def filter(self, v): atomic_add(self.value, 0, 1)", "atomic"),
        (LABELS, "", "atomic fuses_push fuses_pull"),
        (LABELS, "def filter(self, v): return Status.FIXED", "atomic closes fuses_pull"),
        (LABELS, "def filter(self, v): self.label[v] -= 1; return Status.ACTIVE", "atomic"),
        (LABELS, "label = PerVertex(int)\ndef comp(self, v, m): self.label[v] += m; return 1", "fuses_pull"),
        (EDGES, "def comp(self, u, v, weight, edge): self.count[edge] = u", "atomic"),
        (EDGES, "def comp(self, u, v): atomic_add(self.count, v, 1)", "atomic"),
        (EDGES, "def comp(self, u, v): self.count[v] += 1", ""),
    ],
)
def test_traits_follow_what_the_hooks_touch(tmp_path, base, members, expected):
    cls = class_from(tmp_path / "case.py", base + textwrap.indent(members, "    "))
    assert flags(cls) - {"all_active", "edge_centric"} == set(expected.split())


def test_only_arrays_that_threads_share_are_accessed_atomically():
    assert "kShared" not in translate(pagerank_hooks.PowerRank, np.int32, None).source
    hooks = translate(cc_hooks.Hooking, np.int32, None).source.split("GS_HOOK")
    assert [hook.split("(")[0].split()[-1] for hook in hooks if "kPlain" in hook] == ["hook_init"]


def test_a_program_depends_on_the_weights_only_if_it_reads_them():
    types = (None, np.dtype(np.int32), np.dtype(np.float64))
    assert len({translate(bfs_hooks.Bfs, np.int32, weight) for weight in types}) == 1
    assert len({translate(sssp_hooks.Sssp, np.int32, weight).source for weight in types}) == 3


def test_moving_a_class_does_not_change_its_source(tmp_path):
    first, second = class_from(tmp_path / "a.py", SPREAD), class_from(tmp_path / "b.py", "pass\n" + SPREAD)
    assert translate(first, np.int64, None).source == translate(second, np.int64, None).source


def test_a_nested_class_sees_its_closure_and_can_be_collected():
    factor = 12345

    class Nested(Computation):
        out = Array(np.int64)

        def compute(self, i):
            self.out[i] = i * factor

    assert "12345" in translate(Nested, np.int32, None).source
    reference = weakref.ref(Nested)
    del Nested
    gc.collect()
    assert reference() is None


def run_cell(name, text):
    namespace = {"__name__": "__main__"}
    exec(compile(PRELUDE + text, name, "exec"), namespace)
    return namespace["Case"]


@pytest.mark.parametrize(
    ("member", "words"), [("def cond(self, v): return [v]", ""), ("output = 3", "output")]
)
def test_a_notebook_cell_is_translated_and_blamed(monkeypatch, member, words):
    for name, text in (("<cell-1>", LABELS), ("<cell-2>", f"{LABELS}    {member}\n")):
        # This is how IPython keeps a cell's source.
        monkeypatch.setitem(linecache.cache, name, (0, None, (PRELUDE + text).splitlines(True), name))
    assert "fuses_push" in flags(run_cell("<cell-1>", LABELS))
    with pytest.raises(TranslationError, match=f"<cell-2>, line 5: .*{words}"):
        flags(run_cell("<cell-2>", f"{LABELS}    {member}\n"))


def test_a_class_without_source_is_refused():
    with pytest.raises(TranslationError, match=r"no source for Case\.emit"):
        flags(run_cell("<nowhere>", LABELS))


def test_an_edited_file_is_read_again(tmp_path):
    old = class_from(tmp_path / "case.py", LABELS)
    assert "closes" not in flags(old)
    edited = LABELS.replace("    def", "    def filter(self, v): return Status.FIXED\n    def")
    assert "closes" in flags(class_from(tmp_path / "case.py", edited))
    with pytest.raises(TranslationError, match="import it again"):
        translate(old, np.int64, None)
