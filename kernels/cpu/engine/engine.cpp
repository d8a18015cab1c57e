// The engine's C interface, which abi.py declares for ctypes.

#include "engine.hpp"
#include "cpu/layouts/builders.hpp"

using namespace gs;

namespace {

template <class Action>
Reply guarded(Action action) {
  try {
    return action();
  } catch (const std::bad_alloc&) {
    return Reply::kOutOfMemory;
  } catch (const LevelOutOfRange&) {
    return Reply::kBadLevel;
  }
}

}  // namespace

GS_EXPORT void gs_share_cores(int cores) { Team::cores = cores; }

GS_EXPORT Engine* gs_create() { return new (std::nothrow) Engine; }
GS_EXPORT void gs_destroy(Engine* engine) { delete engine; }

GS_EXPORT Reply gs_open(Engine* engine, const Job* job) {
  return guarded([&] { return engine->open(*job), Reply::kDone; });
}

GS_EXPORT Reply gs_advance(Engine* engine, Request* request) {
  return guarded([&] { return engine->advance(*request); });
}

// A whole run in one call, unless `advance` has to be called again. Then the caller finishes it.
GS_EXPORT Reply gs_run(Engine* engine, const Job* job, Request* request) {
  return guarded([&] {
    engine->open(*job);
    const Reply reply = engine->advance(*request);
    if (reply == Reply::kDone) engine->finish();
    return reply;
  });
}

GS_EXPORT Step* gs_take_steps(Engine* engine) { return engine->steps.release(); }
GS_EXPORT void gs_free(void* memory) { std::free(memory); }

GS_EXPORT Pause gs_finish(Engine* engine) {
  engine->finish();
  return engine->run.progress.pause;
}

GS_EXPORT Pause gs_inspect(Engine* engine, double* inputs, double* window_end) {
  engine->note_core_distance(Clock::now());
  std::copy_n(engine->inspect(), kMaxInputs, inputs);
  *window_end = engine->run.pass.window.end_priority();
  return engine->run.progress.pause;
}

// The one kind of work that the trace does not show.
GS_EXPORT i64 gs_refiled(const Engine* engine) { return engine->run.progress.refiled; }

GS_EXPORT i64 gs_frontier(Engine* engine, Vertex* vertices) {
  Run& run = engine->run;
  return Frontier::unpack(run.kernels.all_active ? run.everyone() : run.frontier.as_queue(), vertices);
}

GS_EXPORT Reply gs_attach(Engine* engine, const Job* job) {
  return guarded([&] { return attach(engine->run, *job), Reply::kDone; });
}

GS_EXPORT void gs_compute(Engine* engine, i64 begin, i64 end, i64 cost) {
  compute(engine->run, begin, end, cost);
}

GS_EXPORT Snapshot* gs_save(Engine* engine) {
  Snapshot* saved = nullptr;
  guarded([&] { return saved = new Snapshot(engine->run), Reply::kDone; });
  return saved;
}

GS_EXPORT void gs_discard(Snapshot* saved) { delete saved; }

GS_EXPORT Reply gs_restore(Engine* engine, const Snapshot* saved) {
  return guarded([&] { return engine->restore(*saved), Reply::kDone; });
}

// Pushes the last replay's edges out of the private caches. That leaves the team awake, as it is in a real
// run for a millisecond after each parallel pass.
GS_EXPORT void gs_cool(const u8* other_data, i64 bytes, int threads) {
  Team::shared().run(threads, [&](int) {
    for (i64 at = 0; at < bytes; at += 64) static_cast<const volatile u8*>(other_data)[at];
  });
}

GS_EXPORT int gs_cores_are_distant() { return CoreDistance::shared().is_great(); }

GS_EXPORT int gs_decide(const Tree* tree, const double* inputs) { return tree->decide(inputs); }

GS_EXPORT void gs_find_hubs(const Graph* graph, Vertex* hubs, int threads) {
  find_hubs(*graph, hubs, threads);
}

GS_EXPORT i64 gs_fill_blocks(const Graph* graph, Vertex* first_vertex, u16* by_degree, int threads) {
  return fill_blocks(*graph, first_vertex, by_degree, threads);
}

GS_EXPORT Reply gs_fill_tiles(const Graph* graph, const Tiles* tiles, int threads) {
  return guarded([&] { return fill_tiles(*graph, *tiles, threads), Reply::kDone; });
}

GS_EXPORT Reply gs_fill_tile_weights(const Graph* graph, void* weights, int weight_bytes, int threads) {
  const auto fill = weight_bytes == 1   ? fill_tile_weights<1>
                    : weight_bytes == 4 ? fill_tile_weights<4>
                                        : fill_tile_weights<8>;
  return guarded([&] { return fill(*graph, weights, threads), Reply::kDone; });
}
