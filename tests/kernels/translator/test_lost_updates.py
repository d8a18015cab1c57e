"""A lost update is refused however it is spelt, and a sound hook is not."""

import textwrap

import pytest
from hook_harness import class_from

from graphswitch.kernels.translator import translate
from graphswitch.support.errors import TranslationError

FIELDS = """
    total = PerVertex(np.int64)
    other = PerVertex(np.int64)
    count = PerVertex(np.int32)
    table = Array(np.int64)
    width: int = 2
    def get(self, w): return self.total[w]
    def put(self, w, value=1): self.total[w] = value; return True
    def claim(self, w):
        if compare_and_swap(self.count, w, 0, 1): return True
        return False
"""
# What comes before a body, and what after.
HOOKS = {
    "message": ("Application", "def emit(self, u): return u\ndef comp_atomic(self, v, m):", "return True"),
    "edge": ("EdgeApplication", "def comp_atomic(self, u, v, m, edge):", "pass"),
    "comp": ("Application", "def emit(self, u): return u\ndef comp(self, v, m):", "return True"),
    "vertex": ("EdgeApplication", "def comp(self, u): pass\ndef finish(self, v):", "pass"),
}
# In `comp_atomic` of either kind.
LOSING = [
    "self.total[v] += m",
    "self.total[v] = self.total[v] + m",
    "t = self.total[v]; s = t + m; self.total[v] = s",
    "atomic_add(self.count, v, 1); self.total[v] += m",
    "atomic_add(self.total, v, 1); self.total[v] *= 2",
    "self.total[v] = min(self.total[v], m)",
    "self.total[v], self.other[v] = self.other[v], self.total[v]",
    "self.put(v, self.get(v) + m)",
    "Case.put(self, value=self.get(w=v) + m, w=v)",
    "w = v + 1; self.total[v] = self.total[w - 1] + m",
    "w = 0\nif m: w = v\nself.total[v] = self.total[w] + m",
    "self.other[v] = self.total[v]; self.total[v] = self.other[v] + m",
    "self.total[v] = self.table[self.total[v]]",
    "self.total[v] = atomic_add(self.total, v, 0) + m",
    "if m < self.total[v]: self.total[v] = m",
    "better = m < self.total[v]\nif better: self.put(v, m)",
    "self.total[v] = m if m < self.total[v] else 0",
    "m < self.total[v] and self.put(v, m)",
    "for i in range(3):\n if m >= self.total[v]: continue\n self.total[v] = m",
    "while m < self.total[v]: self.total[v] = m",
    "t = 0\nfor i in range(self.total[v]): t += 1\nself.total[v] = t",
    "a = b = c = 0\nfor i in range(m): self.total[v] = a; a = b; b = c; c = self.total[v]",
    "if self.total[v] == 0: self.total[v] = 1\nelse: self.total[v] = 2",
    "if self.total[v] == 0: self.total[v] = 1; atomic_add(self.table, 0, 1)",
    "if not self.claim(v): self.total[v] += m",
    "if self.claim(v) or m: self.total[v] += m",
    "self.claim(v); self.total[v] += m",
    "if self.claim(m): self.total[v] += m",
    "if self.claim(v): self.total[v] += m\nelse: atomic_add(self.total, v, m)",
    "if self.claim(v): self.total[v] += m; self.count[v] = 0",
    "if atomic_min(self.count, v, m) > m: self.total[v] += 1",
    "if atomic_add(self.count, v, 1) > 0: self.total[v] += m",
    "if atomic_add(self.count, v, 1) < 5: self.total[v] += m",
    "old = self.count[v]\nif compare_and_swap(self.count, v, old, old + 1): self.total[v] += m",
]
SOUND = [
    "atomic_add(self.total, v, m)",
    "if m < self.total[v]: atomic_min(self.total, v, m)",
    "self.total[v] = m",
    "self.total[v] = self.other[v] + 1",
    "self.total[v] = self.total[m] + 1",
    "t = self.total[v]; t = m; self.total[v] = t",
    "if self.total[v]: atomic_add(self.count, v, 1)\nself.total[v] = m",
    "if self.total[v] == 0: self.total[v] = 1",
    "if self.total[v] < 0: self.total[v] = self.iteration + self.other[v]",
    "self.total[v] = self.total[self.total[v]]",
    "while True:\n t = self.total[v]\n if compare_and_swap(self.total, v, t, m): break\nself.other[v] = 1",
    "if compare_and_swap(self.count, v, -1, m): self.total[v] += m",
    "won = self.claim(v)\nif m and won: self.total[v] = self.total[v] + m",
    "if atomic_add(self.count, v, 1) == 0: self.total[v] += m",
    "if not atomic_add(self.count, v, 1): self.total[v] += m",
    "if atomic_add(self.count, v, 1) + 1 == self.degree(v): self.total[v] *= 2",
    "if atomic_max(self.count, v, self.iteration) < self.iteration: self.total[v] += 1",
    "if False: self.total[v] += m",
]
CASES = [
    *((hook, body, True) for body in LOSING for hook in ("message", "edge")),
    *((hook, body, False) for body in SOUND for hook in ("message", "edge")),
    ("message", "if m >= self.total[v]: return False\nself.total[v] = m", True),
    ("message", "if not self.claim(v): return False\nself.total[v] += m", False),
    ("edge", "self.total[0] = self.total[0] + 1", True),
    ("edge", "self.total[self.other[u]] = self.total[self.other[u]] + 1", True),
    ("edge", "self.total[v] = self.total[self.edge_target(edge)] + 1", True),
    ("edge", "for w in self.neighbours(v): self.total[w] = self.total[w] + 1", True),
    ("edge", "self.table[edge // 2] = self.table[edge // 2] + 1", True),
    ("edge", "self.table[edge] += 1; atomic_add(self.table, v, 1)", True),
    ("edge", "self.table[edge] += 1", False),
    ("edge", "self.table[2 * edge + 1] = self.table[2 * edge + 1] + m", False),
    ("edge", "for i in range(self.width): self.table[edge * self.width + i] += m", False),
    ("edge", "slot = atomic_add(self.count, 0, 1); self.table[slot] += m", False),
    ("comp", "self.total[v] += m", False),
    ("comp", "self.total[v] += m; atomic_add(self.total, m, 1)", True),
    ("vertex", "self.total[v] += 1; atomic_add(self.other, 0, 1)", False),
    ("vertex", "self.total[v] += 1; atomic_add(self.total, 0, 1)", True),
]


def refusal(tmp_path, base, members):
    text = f"class Case({base}):{FIELDS}{textwrap.indent(members, '    ')}\n"
    try:
        translate(class_from(tmp_path / "mine.py", text), "int32", "int32")
    except TranslationError as error:
        return str(error)
    return None


@pytest.mark.parametrize(("hook", "body", "loses"), CASES)
def test_a_store_that_rests_on_a_load_of_its_shared_element_is_refused(tmp_path, hook, body, loses):
    base, head, end = HOOKS[hook]
    found = refusal(tmp_path, base, head + "\n" + textwrap.indent(f"{body}\n{end}", "    "))
    assert "could lose an update" in (found or "") if loses else found is None


def test_the_load_may_be_in_an_earlier_hook(tmp_path):
    sent = "def emit(self, u, weight, v): return {}\ndef comp_atomic(self, v, m): return self.put(v, m)"
    assert "line 9: two calls of `comp_atomic`" in refusal(
        tmp_path, "Application", sent.format("self.get(v) + 1")
    )
    assert refusal(tmp_path, "Application", sent.format("self.get(u) + 1")) is None
    screened = (
        "def filter(self, u, v, w): return Status.ACTIVE if w < self.total[v] else Status.INACTIVE\n"
        "def {}(self, u, v, w): self.total[v] = w"
    )
    assert "could lose an update" in refusal(tmp_path, "EdgeApplication", screened.format("comp_atomic"))
    assert refusal(tmp_path, "EdgeApplication", screened.format("comp")) is None  # One thread runs that.
