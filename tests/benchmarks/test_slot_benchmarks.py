"""gpu_peers.py and cpu_threads.py, beside stand-ins for the peers."""

import json
import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pytest

import graphswitch as gs
from graphswitch.dataset_fetch import generators
from graphswitch.validation import reference


def executable(path, text):
    path.write_text(text)
    path.chmod(0o755)


def stand_in(path, **faults):
    source = Path(__file__).with_name("peer_stand_in.py").read_text()
    executable(path, f"#!{sys.executable}\n{source}\nserve({faults})\n")


def stored_case(graph, folder):
    import checked_cases

    [case] = checked_cases.store("g", lambda: graph, 2, folder / "a case")
    for job in case.reference_jobs().values():
        job()
    return case


@pytest.fixture
def case(tmp_path):
    return stored_case(generators.kronecker(7), tmp_path)


def timed_peer(case, folder, settings, seconds=60):
    from gpu_peers import Peer, time_peer
    from supervision import Failure

    peer = Peer("Gunrock", "sssp", "gunrock-sssp", settings)
    found = list(time_peer(case, peer, folder, time.monotonic() + seconds))
    failures = {each.what.split()[-1]: each.reason for each in found if isinstance(each, Failure)}
    return [
        (each.setting, each.seconds, each.verdict) for each in found if hasattr(each, "verdict")
    ], failures


def test_a_peer_gets_its_quickest_setting_that_is_right(case, tmp_path):
    stand_in(tmp_path / "gunrock-sssp", a="crash", c="wrong", d="quick")
    rows, failures = timed_peer(case, tmp_path, ("a", "b", "c", "d"))
    assert rows == [("c", 0.001, "differs"), ("d", 0.002, "agrees"), ("d", 0.002, "agrees")]
    assert failures == {"a": "it died: Aborted: CUDA: an illegal memory access"}


def test_a_peer_that_hangs_is_stopped(case, tmp_path):
    executable(tmp_path / "gunrock-sssp", '#!/bin/sh\necho $$ > "$0.pid"\nexec sleep 600\n')
    assert timed_peer(case, tmp_path, ("a",), seconds=1) == ([], {"a": "it ran out of time"})
    assert not psutil.pid_exists(int((tmp_path / "gunrock-sssp.pid").read_text()))


@pytest.mark.parametrize("application", ["bfs", "sssp", "cc", "pr", "bc"])
def test_one_wrong_value_is_found(case, application):
    graph, source = case.load().graph, case.sources[0]
    if application in ("cc", "pr"):
        answer = reference.cc(graph) + 5 if application == "cc" else reference.pagerank(graph)
    else:
        answer = getattr(reference, application)(graph, source)
    answer, verdict = answer.astype(np.float32), partial(case.verdict, application, graph, source)
    assert (verdict(answer), verdict(answer[:-1])) == ("agrees", "differs")
    answer[source] += 1e-3
    assert verdict(answer) == "differs"


def test_only_a_deep_graph_excuses_path_counts_that_overflow(case, tmp_path_factory):
    deep = stored_case(generators.grid(90, 90), tmp_path_factory.mktemp("deep"))
    verdicts = [
        each.verdict("bc", each.load().graph, each.sources[0], np.full(each.vertices, np.nan))
        for each in (case, deep)
    ]
    assert verdicts == ["differs", "overflows"]


def test_jobs_that_fail_are_named_and_what_they_found_is_kept():
    from supervision import Failure, supervise

    def hang():
        yield subprocess.Popen(["sleep", "600"]).pid
        time.sleep(600)

    jobs = {"crash": lambda: os.kill(os.getpid(), 9), "error": lambda: 1 / 0, "hang": hang, "late": list}
    crash, error, child, *rest = supervise(jobs, time.monotonic() + 2)
    assert crash == Failure("crash", "it died: Killed")
    assert error == Failure("error", "ZeroDivisionError: division by zero")
    assert rest == [Failure("hang", "it ran out of time"), Failure("late", "no time was left")]
    with pytest.raises(psutil.NoSuchProcess):
        for _ in range(100):
            if psutil.Process(child).status() == psutil.STATUS_ZOMBIE:
                raise psutil.NoSuchProcess(child)
            time.sleep(0.05)


def run_script(script, folder, *options):
    graph, output = folder / "roads.csv", folder / "out" / "times.json"
    graph.write_text("source,target,weight\na,b,2\nb,c,3\nc,a,9\nc,d,1\nx,y,4\n")
    command = sys.executable, script, "--seconds", "900", "-o", output, *options, graph
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return json.loads(output.read_text()), printed


@pytest.mark.slow
def test_the_gpu_benchmark_goes_on_past_peers_that_fail(scripts, tmp_path):
    stand_in(tmp_path / "gunrock-bfs", merge_path="quick")
    stand_in(tmp_path / "ecl-cc", default="wrong")
    stand_in(tmp_path / "blest-bfs", jaccard="quick")
    stand_in(tmp_path / "gunrock-pr", default="crash")
    saved, printed = run_script(
        scripts / "gpu_peers.py", tmp_path, "--backend", "emulator", "--peers", tmp_path
    )
    assert (saved["format"], saved["version"]) == ("graphswitch-gpu-peers", 1)
    theirs = {
        (each["program"], each["setting"], each["verdict"])
        for each in saved["measurements"]
        if each["program"] != "graphswitch"
    }
    assert theirs == {
        ("Gunrock", "merge_path", "agrees"),
        ("BLEST", "jaccard", "agrees"),
        ("sparse product", "", "agrees"),
        ("ECL-CC", "default", "differs"),
    }
    rows = {line[:18].strip(): line.split()[-1] for line in printed.splitlines()}
    assert (rows["Gunrock bfs / ours"], rows["ECL-CC cc / ours"]) == ("(1)", "-")
    assert all(words in printed for words in ("gunrock-sssp and 1 more", "illegal memory", "a wrong answer"))


def test_the_cpu_benchmark_goes_on_past_programs_that_fail(case, tmp_path):
    from cpu_threads import measure
    from supervision import Failure

    graph, [source, _] = case.load().graph, case.sources
    reached = np.isfinite(gs.sssp(graph, source, backend="cpu").values).sum()
    trials = "#!/bin/sh\nfor time in 0.90000 0.00200 0.00200; do echo Trial Time: $time; done\n"
    executable(tmp_path / "sssp", f"{trials}echo SSSP Tree reaches {reached} nodes\n")
    executable(tmp_path / "bfs", f"{trials}echo BFS Tree has 1 nodes and 0 edges\n")
    executable(tmp_path / "cc", "#!/bin/sh\nexit 3\n")
    executable(tmp_path / "bc", "#!/bin/sh\n")
    _, *found = measure(case, 1, tmp_path, time.monotonic() + 600)
    failures = [each.reason.rpartition("/")[2] for each in found if isinstance(each, Failure)]
    assert failures == ["it ended with status 3", "pr: No such file or directory", "it printed no times"]
    rows = [each for each in found if not isinstance(each, Failure)]
    assert [each.verdict for each in rows if each.program == "graphswitch"] == ["agrees"] * 5
    theirs = {each.application: (each.seconds, each.verdict) for each in rows if each.program == "GAP"}
    assert theirs == {"bfs": (0.002, "differs"), "sssp": (0.002, "agrees")}
