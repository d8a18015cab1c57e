"""A program's kernels, loaded on a device, and the host's side of the structs that they share."""

import os
import threading

import numpy as np

from graphswitch.kernels.cuda import source
from graphswitch.kernels.cuda.platform import WARP, Platform
from graphswitch.kernels.cuda.records import RUN, Control, Run, by_value, offset_of, state_record
from graphswitch.kernels.memory import address
from graphswitch.kernels.policy import Counter
from graphswitch.kernels.program import Program

# Threads compile different sources side by side. Those that want the same one wait, and find it cached.
_compiling: dict[int, threading.Lock] = {}
os.register_at_fork(after_in_child=_compiling.clear)


class Mailbox:
    """The host's copy of one run's state, and the kernels' arguments. It serves one run after another."""

    def __init__(self, platform: Platform, program: Program) -> None:
        record = state_record(program)
        state = platform.mailbox(record.itemsize)
        self.address, self.bytes = address(state), state.data
        self.control = Control.from_buffer(state)
        self.constants = state.view(record)["control"]["inputs"][0, len(Counter) :]
        run, app = np.zeros(RUN.itemsize, np.uint8), np.zeros(program.layout.size, np.uint8)
        self.run, self.run_bytes, self.app = Run.from_buffer(run), run.data, app.data
        self.structs = by_value(run), by_value(app)
        #: The last Run that was bound: the blueprint's words, the arena's address, and their sum.
        self.relative: object = None
        self.base, self.absolute = 0, b""


class Module:
    """Call it inside `Platform.selected`."""

    def __init__(self, platform: Platform, program: Program, computation: bool) -> None:
        self.platform, self.program, self.computation = platform, program, computation
        entries = source.COMPUTATION if computation else source.application_entries(program.traits)
        text = source.module_source(program, entries, platform.block)
        with _compiling.setdefault(hash(text), threading.Lock()):
            find = platform.load(program.name, text)
        # All are loaded now, so that none is loaded on the clock.
        self.kernels = {name: find(f"gs_{name}") for name in entries}
        record = state_record(program)
        self.app_at, self.log_at = offset_of(record, "app"), offset_of(record, "log")
        self.idle_mailboxes = [Mailbox(platform, program)]
        if not computation:
            self.has_prepare, self.has_finish, self.may_refilter, self.start_passes = self._described()

    def _described(self) -> list[int]:
        """What `describe` in engine/start.cuh says."""
        facts, mailbox = self.platform.empty(4, np.int64), self.idle_mailboxes[0]
        mailbox.run.state = self.platform.address(facts)
        self.kernels["describe"](1, WARP, (*mailbox.structs, np.int64(0)))
        return self.platform.download(facts).tolist()
