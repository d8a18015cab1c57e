"""The built-in applications' hooks, call by call, natively and in Python."""

import inspect
import operator

import numpy as np
import pytest
from hook_harness import Native, assert_same_state, in_python, random_rows

from graphswitch.algorithms.centrality import bc_hooks
from graphswitch.algorithms.components import cc_hooks
from graphswitch.algorithms.paths import bfs_hooks, sssp_hooks
from graphswitch.algorithms.ranking import pagerank_hooks
from graphswitch.kernels.application import EdgeApplication, Inbox, PerVertex, Reduction, Status, identity

VERTICES = 24
FOLDS = {Reduction.MIN: min, Reduction.ADD: operator.add, Reduction.FIRST: lambda held, message: message}
CASES = {
    bfs_hooks.Bfs: {},
    bc_hooks.CountPaths: {},
    bc_hooks.Accumulate: {},
    bc_hooks.CountLogPaths: {},
    bc_hooks.AccumulateLog: {},
    cc_hooks.Hooking: {},
    cc_hooks.SampledHooking: {},
    pagerank_hooks.PowerRank: {"damping": 0.85, "tolerance": 1e-3, "jump": 0.25},
    pagerank_hooks.DeltaRank: {"damping": 0.85, "threshold": 2.0},
    sssp_hooks.Sssp: {"source": 2},
    sssp_hooks.NarrowSssp: {"source": 2},
}


def call(app, hook, *arguments):
    method = getattr(app, hook, None)
    return method(*arguments[: len(inspect.signature(method).parameters)]) if method else None


def check_init(native, app):
    for v in range(VERTICES):
        native.call("init", v)
        for name in native.arrays:
            field = getattr(type(app), name)
            fill = field.fill if isinstance(field, PerVertex) else ...
            if fill is not None:
                getattr(app, name)[v] = identity(field.reduce, field.dtype) if fill is ... else fill
        call(app, "init", v)
    assert_same_state(native, app)


def check_filter(native, app, target):
    hook = "update" if isinstance(app, EdgeApplication) else "filter"
    for v in range(VERTICES):
        status = call(app, hook, v)
        assert native.call("filter", v) == (Status.ACTIVE if status is None else status)
        if target and isinstance(getattr(type(app), target), Inbox):
            getattr(app, target)[v] = 0
        for query in ("priority", "level"):
            assert native.call(query, v) == (call(app, query, v) or 0)
    assert_same_state(native, app)


def check_expand(native, app, target, atomic):
    for u in range(VERTICES):
        for edge in range(app.first_edge(u), app.first_edge(u + 1)):
            if isinstance(app, bc_hooks.CountPaths) and not u < VERTICES // 2 <= app.edge_target(edge):
                continue  # Its counts overflow if a receiver also sends.
            v, weight = app.edge_target(edge), app.edge_weight(edge)
            if isinstance(app, EdgeApplication):
                native.call("visit", atomic, u, edge)
                if app.filter(u, v) is Status.ACTIVE:
                    app.comp_atomic(u, v)
                continue
            message = native.call("emit", u, edge)
            assert message == pytest.approx(call(app, "emit", u, weight, v), rel=1e-14)
            changed = native.call("comp", atomic, v, message)
            if target is None:
                assert changed == app.comp_atomic(v, message)
                continue
            values, reduction = getattr(app, target), getattr(type(app), target).reduce
            assert changed == (reduction is not Reduction.MIN or message < values[v])
            values[v] = FOLDS[reduction](values[v], message)
    assert_same_state(native, app)


@pytest.mark.parametrize("atomic", [False, True])
@pytest.mark.parametrize("cls", CASES, ids=lambda cls: cls.__name__)
def test_a_built_in_application_does_what_its_python_does(cls, atomic):
    native = Native(cls, random_rows(int(atomic), VERTICES), **CASES[cls])
    app = in_python(cls, native)
    target = next((name for name in native.arrays if getattr(cls, name).reduce), None)
    check_init(native, app)
    if not isinstance(app, EdgeApplication):
        for seed, (name, array) in enumerate(native.arrays.items()):
            array[:] = getattr(app, name)[:] = np.random.default_rng(seed).uniform(1, 5, VERTICES)
    for iteration in range(3):
        app.iteration, app.num_active = iteration, 5
        native.enter(iteration, 5)
        native.call("prepare")
        call(app, "prepare")
        check_filter(native, app, target)
        assert native.call("exit") == bool(call(app, "exit"))
        vars(app).update({total.name: 0 for total in native.program.totals})
        if cls is not bc_hooks.CountPaths or iteration == 2:  # Its counts would overflow in a second expand.
            check_expand(native, app, target, atomic)
    for v in range(VERTICES):
        native.call("finish", v)
        call(app, "finish", v)
    assert_same_state(native, app)


def test_a_fused_filter_takes_its_messages_without_touching_the_inbox():
    native = Native(pagerank_hooks.PowerRank, **CASES[pagerank_hooks.PowerRank])
    native.call("filter_with", 5, 2.0)
    assert native.arrays["rank"][5] == 0.25 + 0.85 * 2
    assert native.arrays["received"][5] == 1
