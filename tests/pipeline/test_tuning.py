from dataclasses import replace

import numpy as np
import pytest
from pipeline_support import write_graphs

import graphswitch as gs
from graphswitch.cli.main import main
from graphswitch.dataset_fetch import generators
from graphswitch.kernels.backends import get_backend
from graphswitch.pipeline.labelling import contest, race
from graphswitch.selection.model_file import read_model
from graphswitch.selection.model_store import find_model
from graphswitch.selection.run_decisions import RANKING

CPU = {"backend": "cpu", "threads": 1}
RULES = find_model("rules", get_backend("cpu", 1).device)


@pytest.fixture
def counted(monkeypatch):
    """A clock that counts a call's iterations, so that no outcome rests on a timing."""
    for module in (contest, race):
        monkeypatch.setattr(module, "call_seconds", lambda call: 0.01 * len(call().trace))


def iterations(graph, model):
    return len(gs.pagerank(graph, model=model, **CPU).trace)


def test_tuning_mends_a_bad_choice_on_its_graph_and_leaves_the_rest_alone(counted, tmp_path):
    graph, other = generators.geometric(2000, 8), generators.geometric(500, 8)
    old, steps = replace(RULES.always(RANKING, "Plain"), name="the old model"), []
    tuned = gs.tune(graph, "pr", 0.3, model=old, progress=lambda *step: steps.append(step), **CPU)
    tuned.save(tmp_path / "model.json")
    new = read_model(tmp_path / "model.json")

    assert tuned.speed_ups == {
        ("the graph", "pr"): pytest.approx(iterations(graph, old) / iterations(graph, new))
    }
    assert tuned.verdict.won and "faster than the old model on the graph" in str(tuned)
    assert new.provenance["verdict"]["sentence"] == str(tuned)
    assert np.allclose(gs.pagerank(graph, model=new, **CPU).values, gs.pagerank(graph).values, atol=1e-5)
    assert iterations(other, new) == iterations(other, old) > iterations(other, RULES)
    assert [done for _, done in steps] == sorted(done for _, done in steps) and len(steps) == 4


def test_the_command_keeps_the_old_choices_where_it_finds_nothing_better(counted, tmp_path, capsys):
    write_graphs(tmp_path, ["a", "b"])
    files = [str(tmp_path / f"{name}.edges") for name in "ab"]
    with pytest.raises(SystemExit, match="0"):
        main(
            [
                "tune",
                *files,
                "-a",
                "bfs",
                "--seconds",
                "0.3",
                "--model",
                "rules",
                "-o",
                str(tmp_path / "m.json"),
            ]
        )
    output = capsys.readouterr()
    assert output.out.startswith("There is no measurable difference") and "a.edges and b.edges" in output.out
    assert output.out.count("nothing better found") == 2 and "model install" not in output.out
    assert "tuning bfs on b.edges" in output.err
    model = read_model(tmp_path / "m.json")
    assert model.specialists == () and model.kernel_tree == RULES.kernel_tree


def test_it_runs_on_the_emulator(counted):
    graph = generators.grid(4, 5)
    tuned = gs.tune({"mesh": graph}, ["bfs"], 0.1, backend="emulator")
    assert tuned.model.device.kind == "emulator" and list(tuned.speed_ups) == [("mesh", "bfs")]
    assert gs.bfs(graph, 0, backend="emulator", model=tuned.model).values.max() == 7


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (([],), "no graph"),
        ((3,), "not int"),
        ((gs.Graph.from_edges([], []),), "has no edges"),
        ((generators.grid(2, 2), ["bsf"]), "one of: bfs"),
        ((generators.grid(2, 2), None, 0), "seconds must be a positive"),
    ],
)
def test_a_wrong_argument_is_named(arguments, complaint):
    with pytest.raises(gs.InputError, match=complaint):
        gs.tune(*arguments)


def test_a_function_is_tuned_as_it_is(counted):
    def ranks(graph, **options):
        return gs.pagerank(graph.without_weights(), **options)

    graph, old = generators.geometric(2000, 8), RULES.always(RANKING, "Plain")
    tuned = gs.tune(graph, [ranks, gs.bfs], 0.5, model=old, **CPU)
    assert [name for _, name in tuned.speed_ups] == ["ranks", "bfs"]
    assert iterations(graph, tuned.model) < iterations(graph, old)
    with pytest.raises(gs.InputError, match="or a function, and not 7"):
        gs.tune(graph, [7])
