"""Half an hour on a bare machine with one GPU: prove, label, and judge. See docs/slots.md.

It runs from a plain copy of the tree, with NumPy, SciPy, pandas, pyarrow, Typer, Rich, pytest and CuPy.
Each command ends within ten minutes, and needs nothing that another has left on the machine.
"""

import argparse
import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
UNINSTALLED = ROOT / "tools/uninstalled"
CARRIED = ROOT / "carried"
GRAPHS, PEERS = CARRIED / "graphs", CARRIED / "peers"

MIB = 1 << 20
MOST_CARRIED, MOST_FILES, LARGEST_FILE, MOST_RETURNED = 64 * MIB, 8, 16 * MIB, 64 * MIB
ROOM_FOR_A_MODEL = 2 * MIB
#: Seconds. Time that a step does not use goes to the later ones of its part.
PROVE = {"doctor": 80, "large": 15, "sanitizer": 25}
LABEL = 420
JUDGE = {"race": 200, "peers": 130, "threads": 90}
_SECONDS_TO_STOP = 5
_REHEARSAL_PATIENCE = 5  # The emulator's compiler is slow, and so may the machine be.
_GRAPHSWITCH = sys.executable, "-P", "-m", "graphswitch.cli"
_TEST_OF_A_LARGE_GRAPH = "tests/kernels/cuda/test_cuda_variants.py::test_tiles_of_several_ranges"


@dataclass(frozen=True)
class Outcome:
    step: str
    seconds: float
    status: int | None  # None if it was stopped at its deadline.
    printed: str

    @property
    def word(self) -> str:
        return "cut short" if self.status is None else "FAILED" if self.status else "passed"


class Runbook:
    def __init__(self, output: Path, scratch: Path, rehearse: bool) -> None:
        self._output, self._scratch, self._rehearse = output, scratch, rehearse
        self._backend = "--backend", "emulator" if rehearse else "cuda"
        self._due = time.monotonic()
        self.outcomes: list[Outcome] = []
        self.findings: list[str] = []

    def prove(self) -> None:
        report, small = self._output / "doctor.json", ("--vertices", "20") if self._rehearse else ()
        doctor = *_GRAPHSWITCH, "doctor", *self._backend
        proof = self._run("doctor", [*doctor, *small, "--report", report], self._allow(PROVE["doctor"]))
        self.findings += [
            line for line in proof.printed.splitlines() if line.startswith(("FAILED", "never"))
        ][:12]
        pytest = sys.executable, "-P", "-m", "pytest", "-q", "-p", "no:cacheprovider", _TEST_OF_A_LARGE_GRAPH
        chosen = ("-m", "not gpu", "-k", "bfs") if self._rehearse else ("-m", "gpu")
        self._run("large graph", [*pytest, *chosen], self._allow(PROVE["large"]), folder=ROOT)
        seconds = self._allow(PROVE["sanitizer"])
        if not (sanitizer := shutil.which("compute-sanitizer")) or self._rehearse:
            self.findings.append("compute-sanitizer was not run.")
            return

        def sanitize(tool: str) -> None:
            options = f"--tool {tool} --target-processes all --error-exitcode 9 --print-limit 20".split()
            # A home of its own: so small a graph must not clear a variant that failed on a larger one.
            home = {"GRAPHSWITCH_HOME": str(self._scratch / tool)}
            self._run(tool, [sanitizer, *options, *doctor, "--vertices", "300"], seconds, home)

        with ThreadPoolExecutor() as pool:
            list(pool.map(sanitize, ("memcheck", "racecheck")))

    def label(self, shard: str) -> None:
        self._due = max(self._due, time.monotonic())
        seconds = min(self._allow(LABEL), self._patiently(LABEL))
        command = *_GRAPHSWITCH, "label", *self._slot(seconds, "labels.zip"), "--shard", shard
        self._keep_table(self._run("label", [*command, *self._corpus()], seconds))

    def judge(self, model: Path) -> None:
        seconds = self._allow(JUDGE["race"])
        command = *_GRAPHSWITCH, "race", model, *self._slot(seconds, "race.json"), *self._corpus()
        self._keep_table(self._run("race", command, seconds))

        size = ("--edges", "1000") if self._rehearse else ()
        seconds = self._allow(JUDGE["peers"])
        peers = ("--peers", PEERS) if PEERS.is_dir() and not self._rehearse else ()
        command = sys.executable, ROOT / "benchmarks/gpu_peers.py", *self._slot(seconds, "peers.json")
        self._keep_table(self._run("peers", [*command, "--model", model, *peers, *size], seconds))

        seconds = self._allow(JUDGE["threads"])
        gap = ("--gap", PEERS / "gap") if (PEERS / "gap").is_dir() else ()
        command = (
            sys.executable,
            ROOT / "benchmarks/cpu_threads.py",
            *self._slot(seconds, "threads.json", False),
        )
        self._keep_table(self._run("threads", [*command, *gap, *size], seconds))

    def _patiently(self, seconds: float) -> float:
        return seconds * (_REHEARSAL_PATIENCE if self._rehearse else 1)

    def _allow(self, seconds: float) -> float:
        """The time for a step: its own, and what earlier steps have left."""
        self._due += self._patiently(seconds)
        return max(self._due - time.monotonic(), self._patiently(seconds) / 2)

    def _slot(self, seconds: float, file: str, on_device: bool = True) -> list[str | Path]:
        backend = self._backend if on_device else ()
        return ["--seconds", f"{seconds - 2:.0f}", "-o", self._output / file, *backend]

    def _corpus(self) -> list[str]:
        if not self._rehearse:
            return ["--corpus", f"gpu,{GRAPHS}" if GRAPHS.is_dir() else "gpu"]
        (folder := self._scratch / "graphs").mkdir(exist_ok=True)
        (folder / "ring.edges").write_text("".join(f"{v} {(v + 1) % 8}\n{v} {v // 3}\n" for v in range(8)))
        return ["--corpus", str(folder), "-a", "bfs"]

    def _keep_table(self, outcome: Outcome) -> None:
        """Each command prints its table last, after an empty line."""
        self.findings += ["", *outcome.printed.rstrip().rpartition("\n\n")[2].splitlines()[-25:]]

    def _run(
        self,
        step: str,
        command: Sequence[str | Path],
        seconds: float,
        variables: Mapping[str, str] | None = None,
        folder: Path | None = None,
    ) -> Outcome:
        print(f"runbook: {step}, for up to {seconds:.0f} s", flush=True)
        environment = {
            **os.environ,
            "PYTHONPATH": _python_path(),
            "PYTHONUNBUFFERED": "1",
            **(variables or {}),
        }
        started, status = time.monotonic(), None
        with tempfile.TemporaryFile("w+", errors="replace", dir=self._scratch) as printed:
            process = subprocess.Popen(
                command, stdout=printed, stderr=printed, env=environment, cwd=folder, start_new_session=True
            )
            try:
                with suppress(subprocess.TimeoutExpired):
                    status = process.wait(seconds)
            finally:
                _stop(process)
            printed.seek(0)
            outcome = Outcome(step, time.monotonic() - started, status, printed.read()[-MIB:])
        self.outcomes.append(outcome)
        with (self._output / "log.txt").open("a", encoding="utf-8") as log:
            log.write(f"==== {step}: {outcome.word} after {outcome.seconds:.0f} s\n{outcome.printed}\n")
        if status:
            print(*outcome.printed.splitlines()[-12:], sep="\n", flush=True)
        return outcome


def _stop(process: subprocess.Popen[bytes]) -> None:
    """As Ctrl-C first, so that it saves what it has."""
    for number in (signal.SIGINT, signal.SIGKILL):
        with suppress(ProcessLookupError, subprocess.TimeoutExpired):
            os.killpg(process.pid, number)
            process.wait(_SECONDS_TO_STOP)


def _python_path() -> str:
    return os.pathsep.join(filter(None, (str(UNINSTALLED), os.environ.get("PYTHONPATH"))))


def _files(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        folders[:] = [each for each in folders if each not in (".git", ".venv", "__pycache__")]
        yield from (path for name in names if (path := Path(parent, name)).is_file())


def travelling_bytes() -> int:
    """What git does not ignore, and all in carried/."""
    files = set(_files(CARRIED))
    if (ROOT / ".git").exists() and shutil.which("git"):
        listed = subprocess.check_output(("git", "ls-files", "-z", "-co", "--exclude-standard"), cwd=ROOT)
        files |= {path for name in listed.split(b"\0") if (path := ROOT / os.fsdecode(name)).is_file()}
    else:
        files |= set(_files(ROOT))
    return sum(path.stat().st_size for path in files)


def pack(folder: Path) -> None:
    """Fills the room that is left with real graphs: each family's largest, from each category in turn."""
    sys.path.insert(0, str(UNINSTALLED))
    from graphswitch.dataset_fetch.candidates import choose
    from graphswitch.dataset_fetch.settings import CorpusSettings
    from graphswitch.dataset_fetch.spread import spread

    if GRAPHS.exists():
        sys.exit(f"runbook: {GRAPHS} exists. Delete it, to choose anew.")
    found = choose(CorpusSettings.from_params({"source": [folder.resolve()]}))
    largest = {each.family: each for each in sorted(found, key=lambda each: each.size)}
    room, rows = MOST_CARRIED - ROOM_FOR_A_MODEL - travelling_bytes(), [("name", "family")]
    for each in spread(list(largest.values()), 0):
        if isinstance(each.source, Path) and each.size <= room:
            (GRAPHS / each.category).mkdir(parents=True, exist_ok=True)
            shutil.copyfile(each.source, GRAPHS / each.category / each.source.name)
            room, rows = room - each.size, [*rows, (each.name, each.family)]
    if len(rows) > 1:
        with (GRAPHS / "graphs.csv").open("w", newline="", encoding="utf-8") as table:
            csv.writer(table).writerows(rows)
    print(f"{len(rows) - 1} graphs, of {len(largest)} families, are in {GRAPHS}")


def check() -> bool:
    size = travelling_bytes()
    print(f"The tree with {CARRIED.name}/ has {size / MIB:.1f} MiB, of at most {MOST_CARRIED // MIB}.")
    return size < MOST_CARRIED


def summarise(runbook: Runbook, output: Path) -> bool:
    sizes = {path.name: path.stat().st_size for path in _files(output)}
    fits = (
        len(sizes) <= MOST_FILES
        and max(sizes.values()) <= LARGEST_FILE
        and sum(sizes.values()) <= MOST_RETURNED
    )
    print(*runbook.findings, "", sep="\n")
    with suppress(OSError, ValueError):
        for row in json.loads((output / "doctor.json").read_bytes())["comparisons"]:
            print(
                f"{row['application']:<9}{row['graph']:<11}{1000 * row['graphswitch']['seconds']:>10.2f} ms"
            )
    print(", ".join(f"{name} {size / MIB:.1f} MiB" for name, size in sorted(sizes.items())))
    if not fits:
        print(f"That is over the limit of {MOST_FILES} files, of {LARGEST_FILE // MIB} MiB each.")
    for each in runbook.outcomes:
        print(f"{each.step:<13}{each.seconds:>5.0f} s  {each.word}")
    return fits and not any(each.status for each in runbook.outcomes)


def main() -> bool:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("check", help="whether the tree is small enough to travel")
    commands.add_parser("pack", help="choose real graphs to carry").add_argument("folder", type=Path)
    prove = commands.add_parser("prove", help="check every variant (2 minutes)")
    label = commands.add_parser("label", help="prove, then label with the variants that passed (9 minutes)")
    label.add_argument("--shard", default="1/1", metavar="I/K")
    judge = commands.add_parser("judge", help="race a model, then time the peers and the CPU (7 minutes)")
    judge.add_argument("model", type=Path)
    for each in (prove, label, judge):
        each.add_argument("-o", "--output", type=Path, required=True, help="the folder for the results")
        each.add_argument("--rehearse", action="store_true", help="on the emulator, with tiny graphs")
    given = parser.parse_args()
    if given.command == "pack":
        pack(given.folder)
    is_small = check()
    if given.command in ("check", "pack"):
        return is_small
    if given.command == "judge" and not given.model.is_file():
        parser.error(f"there is no model {given.model}")
    given.output.mkdir(parents=True, exist_ok=True)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with tempfile.TemporaryDirectory() as scratch:
        runbook = Runbook(given.output.resolve(), Path(scratch), given.rehearse)
        if given.command == "judge":
            runbook.judge(given.model.resolve())
        else:
            runbook.prove()
        if given.command == "label":
            runbook.label(given.shard)
    is_whole = all(each.status is not None for each in runbook.outcomes) or not given.rehearse
    return summarise(runbook, given.output) and is_whole


if __name__ == "__main__":
    sys.exit(not main())
