"""What the CUDA tests share."""

import numpy as np

from graphswitch.kernels.cuda.backend import GpuBackend
from graphswitch.kernels.cuda.emulation import Emulator
from graphswitch.kernels.policy import Policy
from graphswitch.kernels.variants import Variant, valid_kernels
from graphswitch.running.runner import Runner


def job_for(app, graph, sources=None, **settings):
    job = Runner(backend="emulator").job(app, graph.topology)
    job.sources = None if sources is None else np.array(sources, np.int32)
    for name, value in settings.items():
        setattr(job, name, value)
    return job


def pinned(name):
    return Policy.pinned(Variant.parse(name))


def policies(job, seeds=2):
    """Each valid kernel pinned, then random switching."""
    kernels = valid_kernels("cuda", job.program.traits)
    named = {str(kernel): Policy.pinned(kernel) for kernel in kernels}
    return named | {f"switching {seed}": Policy.random(kernels, seed) for seed in range(seeds)}


class Recorder(Emulator):
    """An emulator that notes what the driver asks of it."""

    def __init__(self):
        super().__init__()
        self.events, self.launched = [], {}
        self.on_launch = lambda name: None
        self.on_copy = lambda: None
        self.backend = GpuBackend(self)

    def load(self, name, source):
        find = super().load(name, source)

        def recorded(kernel_name):
            kernel = find(kernel_name)

            def launch(blocks, threads, arguments):
                self.on_launch(kernel_name)
                self.events.append(kernel_name)
                sizes = [argument.nbytes for argument in arguments]
                assert self.launched.setdefault(kernel_name, sizes) == sizes
                kernel(blocks, threads, arguments)

            launch.resident_blocks = kernel.resident_blocks
            return launch

        return recorded

    def empty(self, count, dtype):
        self.events.append("allocate")
        return super().empty(count, dtype)

    def clear(self, array):
        self.events.append("clear")
        super().clear(array)

    def download(self, array, out=None):
        self.events.append("copy")
        return super().download(array, out)

    def collect(self, array, target, size):
        self.events.append("copy")
        self.on_copy()
        super().collect(array, target, size)

    def advance(self, job, policy, *limits):
        """Leaves in `events` only what happens from the first iteration on."""
        session = self.backend.open(job)
        session.advance(policy, 0)  # Builds the layouts.
        self.events.clear()
        leg = session.advance(policy, *limits)
        assert self.events[:2] == ["gs_resume", "copy"]
        del self.events[:2]
        return leg
