"""The runtime under faults: a damaged or hostile cache, signals, threads, forks, full disks and pipes."""

import inspect
import os
import signal
import subprocess
import sys
import textwrap
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from variant_checks import random_graph

import graphswitch as gs
from graphswitch.validation import reference

LOAD = """
from graphswitch.kernels.cpu import compiler
def load():
    source = 'extern "C" [[gnu::visibility("default")]] int answer() { return 42; }'
    return compiler.load_library("probe", source)
"""


def start(*parts, **environment):
    script = "\n".join(textwrap.dedent(part) for part in parts)
    variables = os.environ | {name: str(value) for name, value in environment.items()}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-c", script], env=variables, text=True, **pipes)


def python(*parts, **environment):
    return start(*parts, **environment).communicate(timeout=120)


def libraries(cache):
    return sorted((cache / "kernels").iterdir())


def test_a_compile_is_announced_and_cached(tmp_path):
    first, second = (python(LOAD, "print(load().answer())", GRAPHSWITCH_CACHE=tmp_path) for _ in range(2))
    assert first[0] == "42\n"
    assert "compiling probe" in first[1]
    assert second == ("42\n", "")
    assert (tmp_path / "kernels").stat().st_mode & 0o077 == 0


def test_processes_and_threads_that_want_the_same_kernel_compile_it_once(tmp_path):
    in_threads = """
        from concurrent.futures import ThreadPoolExecutor
        print(*ThreadPoolExecutor(3).map(lambda _: load().answer(), range(3)))
    """
    slow = wrap_compiler(tmp_path, 'sleep 0.3; exec c++ "$@"')
    racers = [start(LOAD, in_threads, **slow) for _ in range(3)]
    printed, errors = zip(*(racer.communicate(timeout=120) for racer in racers), strict=True)
    assert printed == ("42 42 42\n",) * 3
    assert "".join(errors).count("compiling") == len(libraries(tmp_path)) == 1


@pytest.mark.parametrize("kept", [0, 5000])
def test_a_truncated_library_is_compiled_again(tmp_path, kept):
    python(LOAD, "load()", GRAPHSWITCH_CACHE=tmp_path)
    os.truncate(libraries(tmp_path)[0], kept)
    assert python(LOAD, "print(load().answer())", GRAPHSWITCH_CACHE=tmp_path)[0] == "42\n"


def test_another_processor_gets_its_own_library(tmp_path):
    other = """
        import dataclasses
        this = compiler.processor()
        load()
        compiler.processor = lambda: dataclasses.replace(this, instruction_sets="sse2")
        load()
    """
    python(LOAD, other, GRAPHSWITCH_CACHE=tmp_path)
    assert len(libraries(tmp_path)) == 2


def wrap_compiler(folder, line):
    """A compiler of the usual name, which is found before the real one."""
    (folder / "c++").write_text(f'#!/bin/sh\nPATH="{os.environ["PATH"]}"\n{line}\n')
    (folder / "c++").chmod(0o755)
    return {"GRAPHSWITCH_CACHE": folder, "PATH": f"{folder}:{os.environ['PATH']}", "CXX": ""}


def test_another_compiler_gets_its_own_library_and_a_warm_call_runs_none(tmp_path):
    for version in ("12.2", "13.10"):
        here = wrap_compiler(tmp_path, f'touch {tmp_path}/ran; exec c++ -DVERSION={version} "$@"')
        assert "compiling probe" in python(LOAD, "load()", **here)[1]
    (tmp_path / "ran").unlink()
    assert python(LOAD, "print(load().answer())", **here) == ("42\n", "")
    assert not (tmp_path / "ran").exists()
    # As on a cluster's compute node, which has no compiler.
    assert python(LOAD, "print(load().answer())", **here | {"PATH": ""}) == ("42\n", "")


def test_a_library_that_needs_a_newer_libstdcxx_is_replaced_by_one_that_brings_its_own(tmp_path):
    # Unless it is linked statically, the library wants a symbol that this process does not have.
    (tmp_path / "newer.h").write_text("extern int of_a_newer_libstdcxx; int* used = &of_a_newer_libstdcxx;")
    here = wrap_compiler(
        tmp_path,
        f'case "$*" in *-static-libstdc++*) exec c++ "$@";; esac; exec c++ -include {tmp_path}/newer.h "$@"',
    )
    assert python(LOAD, "print(load().answer())", **here)[0] == "42\n"
    assert python(LOAD, "print(load().answer())", **here) == ("42\n", "")


def test_a_home_that_cannot_be_written_does_not_stop_a_run(tmp_path):
    # Root may write to a read-only folder, but nobody can make a folder inside a file.
    (tmp_path / "home").touch()
    places = {"HOME": tmp_path / "home", "TMPDIR": tmp_path, "GRAPHSWITCH_CACHE": "", "XDG_CACHE_HOME": ""}
    assert python(LOAD, "print(load().answer())", **places)[0] == "42\n"


def test_a_cache_that_others_can_write_to_is_not_used(tmp_path):
    (tmp_path / "kernels").mkdir()
    (tmp_path / "kernels").chmod(0o777)
    assert python(LOAD, "print(load().answer())", GRAPHSWITCH_CACHE=tmp_path, TMPDIR=tmp_path)[0] == "42\n"
    assert libraries(tmp_path) == []


def test_a_missing_compiler_says_what_to_install(tmp_path):
    _, errors = python(LOAD, "load()", GRAPHSWITCH_CACHE=tmp_path, PATH=tmp_path, CXX="")
    assert "no C++ compiler was found" in errors
    assert "apt install g++" in errors


def test_ctrl_c_stops_an_endless_run_and_leaves_the_graph_usable():
    process = start("""
        import signal
        import graphswitch as gs
        signal.signal(signal.SIGINT, signal.default_int_handler)
        graph = gs.Graph.from_edges(range(100_000), range(1, 100_001))
        before = gs.pagerank(graph, iterations=2).values
        try:
            print("running", flush=True)
            gs.pagerank(graph, iterations=10**12)
        except KeyboardInterrupt:
            print("usable", abs(gs.pagerank(graph, iterations=2).values - before).max() < 1e-15)
    """)
    try:
        assert process.stdout.readline() == "running\n"
        time.sleep(0.3)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=30)[0] == "usable True\n"
    finally:
        process.kill()


def test_threads_may_share_a_graph_while_its_layouts_are_built():
    for seed in range(3):
        graph = random_graph(seed, 20_000, 150_000, directed=True, skew=2)
        work = [
            (name, config) for config in ("Pull-Team", "2D-Team", "Push-Team") for name in ("bfs", "sssp")
        ] * 3
        with ThreadPoolExecutor(4) as pool:
            running = [pool.submit(getattr(gs, name), graph, 0, config=config) for name, config in work]
        expected = {"bfs": reference.bfs(graph, 0), "sssp": reference.sssp(graph, 0)}
        for (name, _), future in zip(work, running, strict=True):
            assert np.array_equal(future.result().values, expected[name])


def test_a_forked_worker_runs_with_a_team_of_its_own():
    printed, _ = python("""
        import multiprocessing
        import graphswitch as gs
        graph = gs.Graph.from_edges(range(5000), range(1, 5001))
        def depth(source):
            return int(gs.bfs(graph, source, config="Push-WM-Team", threads=2).values.max())
        depth(0)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(pool.map(depth, [0, 1000]))
    """)
    assert printed == "[5000, 4000]\n"


@pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="needs Linux's /proc")
def test_ten_thousand_calls_leave_nothing_behind():
    # In a process of its own: what earlier tests have mapped can become resident at any time.
    script = """
        from pathlib import Path
        from variant_checks import random_graph
        import graphswitch as gs
        def resident_pages_after(rounds):
            for seed in range(rounds):
                if seed % 20 == 0:
                    graph = random_graph(seed, 300, 1000, directed=bool(seed % 40))
                gs.bfs(graph, 0), gs.sssp(graph, 0), gs.bc(graph, 0), gs.cc(graph), gs.pagerank(graph)
            return int(Path("/proc/self/statm").read_text().split()[1])
        before = resident_pages_after(400)
        print(resident_pages_after(2000) - before)
    """
    helpers = Path(inspect.getfile(random_graph)).parent
    printed, errors = start(script, PYTHONPATH=helpers).communicate(timeout=600)  # It may have to compile.
    assert printed, errors
    assert int(printed) * os.sysconf("SC_PAGESIZE") < 1 << 20


def command(tmp_path, *arguments, prelude=""):
    (tmp_path / "path.txt").write_text("".join(f"{i} {i + 1}\n" for i in range(15_000)))
    line = ["bfs", str(tmp_path / "path.txt"), "-r", "0", *arguments]
    return start(prelude, f"from graphswitch.cli.main import main; main({line})")


@pytest.mark.parametrize("flags", [("-v",), ("-o", "-")])
def test_a_closed_pipe_ends_quietly(tmp_path, flags):
    process = command(tmp_path, *flags)
    process.stdout.readline()
    process.stdout.close()
    assert [line for line in process.stderr if "compiling" not in line] == []
    assert process.wait(timeout=120) != 0


@pytest.mark.parametrize("killed", [False, True], ids=["full disk", "killed"])
def test_a_failed_write_keeps_the_old_output(tmp_path, killed):
    output = tmp_path / "hops.csv"
    assert command(tmp_path, "-o", str(output)).communicate(timeout=120)[0]
    whole = output.read_bytes()
    # Past this size a write fails, as on a full disk, or by default the process dies in the middle of it.
    limit = f"""
        import resource, signal
        signal.signal(signal.SIGXFSZ, {"signal.SIG_DFL" if killed else "signal.SIG_IGN"})
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))
    """
    process = command(tmp_path, "-o", str(output), prelude=limit)
    _, errors = process.communicate(timeout=120)
    assert process.returncode == (-signal.SIGXFSZ if killed else 1)
    assert "Traceback" not in errors
    assert output.read_bytes() == whole
