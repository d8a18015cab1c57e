"""A job from start to end. A short one takes a single native call."""

from graphswitch.kernels.cpu import abi
from graphswitch.kernels.cpu.binding import binding_of, native_policy
from graphswitch.kernels.cpu.core_distance import cores_are_distant
from graphswitch.kernels.cpu.engines import idle_engine
from graphswitch.kernels.cpu.layouts.native_graph import graph_for
from graphswitch.kernels.device import Job, Outcome
from graphswitch.kernels.policy import Policy
from graphswitch.support.progress import progress_bar


def for_these_cores(job: Job, policy: Policy) -> Policy:
    if policy.between_distant_cores and cores_are_distant(job.topology):  # Asking may wake a thread.
        policy, job.team_vertices = policy.between_distant_cores()
    return policy


def whole_run(job: Job, policy: Policy, crew: tuple[int, int]) -> Outcome:
    policy = for_these_cores(job, policy)
    binding, graph, native = binding_of(job.program, False), graph_for(job), native_policy(policy)
    engine = idle_engine(graph)
    try:
        arrays = binding.load(engine, job, graph, crew, job.patience if job.thrifty else 0.0, native.address)
        if reply := engine.run():
            with progress_bar(job.program.name, None) as show:
                engine.go_on(reply, job.topology.host(), crew[0], show)
            engine.library.gs_finish(engine.handle)
        _, _, done, steps, pause, fault = abi.ANSWER.unpack_from(engine.call)
        if fault:
            raise binding.error(fault)
        frontier = engine.frontier(graph.vertices) if job.keep_frontier else None
        return Outcome(binding.state(engine, arrays), engine.steps(steps, done), not pause, frontier)
    finally:
        engine.put_back(graph)
