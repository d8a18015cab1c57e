"""What cannot be translated is refused at the line that the user wrote."""

import pytest
from hook_harness import class_from

from graphswitch.kernels.translator import translate
from graphswitch.support.errors import TranslationError

FIELDS = """class Case(Application):
    best = PerVertex(np.int32, reduce=Reduction.MIN)
    other = PerVertex(np.float64)
    flags = PerVertex(bool)
    limit: int = 3
    mass = Total()
    def emit(self, u): return 1
"""

# The body of `finish(self, v)`, and words of the message.
BODIES = [
    ("x = [1, 2]", "array field"),
    ("x = sum(i for i in range(3))", "`sum` cannot be called"),
    ("print(v)", "`print` cannot be called"),
    ("x = np.sqrt(2.0)", "math module"),
    ("x = np.isscalar(v)", "`np.isscalar` cannot be translated"),
    ("x = math.gamma(v)", "These can: atan"),
    ("x = math.sqroot(v)", "no attribute `sqroot`"),
    ("x = 'text'", "type str"),
    ("x = v in (1, 2)", "`in` and `is`"),
    ("x = (y := 2)", "statement of its own"),
    ("x = 2**64", "64 bits"),
    ("x = v / 0", "divides by zero"),
    ("x = 1.5 & v", "must be an int"),
    ("x = round(1.5, 2)", "takes 1 plain"),
    ("x = limit", "`self.limit`"),
    ("x = self.limits", "Did you mean `limit`"),
    ("self.fresh = 1", "has no field `fresh`"),
    ("self.missing(v)", "no method"),
    ("self.emit()", "called wrongly"),
    ("self.finish(v)", "recursive"),
    ("x = self.other", "cannot be used as a value"),
    ("x = self.other[v / 2]", "an index must be an int"),
    ("x = self.other[-1]", "from the end"),
    ("x = self.other[1:2]", "`for` loop"),
    ("x = self.limit[0]", "not an array field"),
    ("self.best[v] = self.other[v]", "int()"),
    ("self.best[v] /= 2", "int()"),
    ("self.iteration = 2", "cannot be assigned"),
    ("self.other[v + 1] = 0", "would race"),
    ("v = 0; self.other[v] = 0", "would race"),
    ("self.limit = 2", "`prepare` or `exit`"),
    ("x = self.mass", "only in `exit`"),
    ("x = self.num_active", "only in `exit`"),
    ("self.mass = 0", "`+=`"),
    ("atomic_add(self.flags, v, 1)", "cannot work on bool"),
    ("x, y = 1, 2, 3", "as many items"),
    ("x = 1; x = Status.ACTIVE", "another variable"),
    ("assert v", "`assert`"),
    ("del v", "`del`"),
    ("for x in self.other: pass", "range(...)"),
    ("x = self.neighbours(v)", "for name in"),
    ("return 1", "must return nothing"),
    ("if v: x = 1\ny = x", "may be unassigned"),
    ("for i in range(v): x = 1\ny = x", "may be unassigned"),
    ("while v: x = 1\ny = x", "may be unassigned"),
]
# A member that joins FIELDS, or replaces one of them.
MEMBERS = [
    ("def emit(self, u): return self.other[u]", "messages are int32"),
    ("def emit(self, u, weight): return weight", "the weights are"),
    ("def emit(self, u): self.other[u] = 1; return 1", "how often"),
    ("def emit(self, u): self.mass += 1; return 1", "cannot add to the total"),
    ("def emit(self, u, weight, v, edge): return 1", "def emit(self, u, weight, v)"),
    ("def emit(self, *u): return 1", "*args"),
    ("def cond(self, v): return atomic_add(self.best, v, 1)", "how often"),
    ("def filter(self): return Status.ACTIVE", "def filter(self, v)"),
    ("def filter(self, v): return v > 0", "must return Status.ACTIVE"),
    ("def filter(self, v): pass", "has no `return`"),
    ("def filter(self, v):\n    if v: return Status.ACTIVE", "without a value"),
    ("def level(self, v): return v / 2", "must return an int"),
    ("all_active = True\ndef filter(self, v): return Status.ACTIVE", "must return nothing"),
    ("all_active = True\ndef level(self, v): return v", "both decide"),
    ("def init(self, v): atomic_add(self.other, 0, 1)", "may not be set yet"),
    ("def comp(self, v, message): return True", "Keep one"),
    ("cond = lambda self, v: True", "lambda"),
    ("level = PerVertex(np.int32)", "name of a hook"),
    ("degree = PerVertex(np.int32)", "Choose another name"),
    ("more = PerVertex(np.int32, reduce=Reduction.ADD)", "both declare"),
    ("more = PerVertex(np.complex128)", "cannot hold"),
    ("more = PerVertex(np.int32, fill=math.inf)", "cannot be filled"),
    ("best = PerVertex(np.uint8, reduce=Reduction.MIN)", "cannot fold into uint8"),
    ("best = PerVertex(np.int32, reduce='min')", "no reduction"),
    ("best = Inbox(np.int32, Reduction.MIN)", "there is none"),
    ("limit = 0.5", "declared int"),
    ("output = 'worst'", "best, other"),
    ("message_type = np.float32", "float messages"),
    ("best = PerVertex(int, reduce=Reduction.ADD)\ndef priority(self, v): return v", "MIN or MAX"),
    ("best = PerVertex(int, reduce=Reduction.ADD)\ndef emit(self, u): return self.best[u]", "their order"),
    ("best = Inbox(int, Reduction.ADD)\ndef filter(self, v): return self.best[0]", "own vertex"),
    ("best = PerVertex(int)\ndef comp_atomic(self, v, m): self.best[v] += m; return True", "lose an update"),
    ("best = PerVertex(int)\ndef comp_atomic(self, v, m): self.best[m] = v; return True", "would race"),
]


def assert_refused(tmp_path, text, words, line):
    path = tmp_path / "mine.py"
    with pytest.raises(TranslationError) as refusal:
        translate(class_from(path, text), "int32", "float32")
    assert str(refusal.value).startswith(f"{path}, line {line}: ")
    assert words in str(refusal.value)


def assert_last_line_refused(tmp_path, head, tail, indent, words):
    text = head + "\n".join(" " * indent + line for line in tail.splitlines())
    assert_refused(tmp_path, text, words, len(text.splitlines()) + 1)


@pytest.mark.parametrize(("body", "words"), BODIES)
def test_a_statement_outside_the_subset_is_refused(tmp_path, body, words):
    assert_last_line_refused(tmp_path, FIELDS + "    def finish(self, v):\n", body, 8, words)


@pytest.mark.parametrize(("member", "words"), MEMBERS)
def test_a_wrong_hook_or_field_is_refused(tmp_path, member, words):
    assert_last_line_refused(tmp_path, FIELDS, member, 4, words)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("class Case(Application):\n    def cond(self, v): return True", "needs `def emit"),
        ("class Case(Application):\n    def emit(self, u): return 1", "cannot fold"),
        ("class Case(EdgeApplication):\n    def init(self, v): pass", "needs `comp`"),
        ("class Case(Computation):\n    def run(self, i): pass", "needs `compute`"),
    ],
)
def test_a_missing_hook_is_refused_at_the_class(tmp_path, text, words):
    assert_refused(tmp_path, text, words, 2)


def test_a_mistake_in_a_helper_is_refused_at_the_helper(tmp_path):
    head = FIELDS + "    def cond(self, v): return self.mark(v)\n"
    assert_last_line_refused(
        tmp_path, head, "def mark(self, w): self.other[w] = 1; return 1", 4, "`cond` writes"
    )


def test_a_field_cannot_have_the_name_of_a_setting(tmp_path):
    with pytest.raises(TranslationError, match="`adds_weight` is a setting"):
        translate(class_from(tmp_path / "case.py", FIELDS + "    adds_weight: float = 0.5\n"), "int32", None)
