// One expand: puts the frontier into the form that the variant reads, and runs its kernels.
#pragma once

#include "cpu/balance/choose.hpp"
#include "run.hpp"

namespace gs {

inline void expand_by_tiles(Run& run) {
  if (!run.kernels.all_active) run.pass.active = run.frontier.as_bitmap();
  run.crew.in_chunks(run.job.graph->tiles.strips, 1, [&](Worker& worker, i64 begin, i64 end) {
    run.kernels.tiles(run.pass, worker, begin, end);
  });
}

// A part's share is several stripes of the blocks, so the team moves along the ids together. With one stripe
// each, the two sides of a bipartite graph are swept at the same time, and neither hears the other's news.
inline void expand_by_sweep(Run& run) {
  constexpr i64 kMostStripes = 4, kLeastWidth = 16;
  const i64 blocks = run.job.graph->blocks.count, parts = run.crew.parts;
  if (parts == 1) return run.kernels.sweep(run.pass, run.crew.workers[0], 0, blocks);
  const i64 stripes = std::clamp<i64>(blocks / (kLeastWidth * parts), 1, kMostStripes);
  const i64 share = round_up(blocks, parts * stripes) / parts, width = share / stripes;
  run.crew.in_chunks(parts * share, 1, [&](Worker& worker, i64 at, i64) {
    const i64 block = (at % share / width * parts + at / share) * width + at % width;
    if (block < blocks) run.kernels.sweep(run.pass, worker, block, block + 1);
  });
}

inline void expand_by_pull(Run& run, Variant variant, i64 work) {
  const Kernels& kernels = run.kernels;
  Pass& pass = run.pass;
  // A level is told by its bitmap, or else by asking each neighbour for its level.
  if (kernels.levelled ? variant.bitmap() : !kernels.all_active) pass.active = run.frontier.as_bitmap();
  pass.rows = &run.job.graph->incoming;
  pass.hubs = run.job.graph->hubs;
  pass.work = kernels.levelled ? run.level_list(pass.level - 1) : run.open_list();
  if (!kernels.levelled && !variant.bitmap()) {
    Vertex* const queue = run.order.reserve(run.vertices);
    pass.work = WorkList::of(queue, Frontier::unpack(pass.work, queue));
  }
  balance(variant.balance(),
          {pass, run.crew, work, kernels.pull, kernels.pull_slice, kernels.arrive, !run.builds_frontiers()});
}

inline void expand_by_push(Run& run, Variant variant, i64 work) {
  const Kernels& kernels = run.kernels;
  Pass& pass = run.pass;
  pass.sampling = run.job.samples_first && run.context().iteration == 0;
  pass.rows = &run.job.graph->outgoing;
  pass.work =
      kernels.all_active ? run.everyone() : run.frontier.in_form(variant.bitmap() && !kernels.levelled);
  const WorkList receivers =
      kernels.levelled && variant.bitmap() ? run.level_list(pass.level - 1) : WorkList{};
  Frontier::mark(pass.marks, receivers.queue, receivers.size);
  // Every row of a sample is alike, which the balancers that weigh rows cannot know.
  const Balance balancer =
      pass.sampling && variant.balance() == Balance::kStrict ? Balance::kCm : variant.balance();
  balance(balancer, {pass, run.crew, work, kernels.push, kernels.push_slice, nullptr, false});
  run.frontier.clear(pass.marks, receivers.queue, receivers.size);
}

inline void expand_by_touch(Run& run, Variant variant, i64 work) {
  Pass& pass = run.pass;
  TouchMaps& maps = pass.touched;
  maps.stride = words_for(run.vertices) * kWordBits;
  maps.bytes = run.touch_maps.reserve(maps.stride * std::min<i64>(run.job.threads, TouchMaps::kMostMaps));
  for (; maps.count < std::min(run.crew.parts, TouchMaps::kMostMaps); ++maps.count) {
    std::fill_n(maps.of(maps.count), maps.stride, 0);
  }
  pass.rows = &run.job.graph->outgoing;
  pass.work = run.frontier.in_form(true);
  balance(variant.balance(),
          {pass, run.crew, work, run.kernels.touch, run.kernels.touch_slice, nullptr, false});
  run.run_over(run.everyone(), run.kernels.deliver_touched);
}

inline void expand(Run& run, Variant variant) {
  const bool tiled = variant.balance() == Balance::kTiled;
  const Tally& side = variant.pulls() ? run.progress.inactive : run.progress.active;
  const i64 work = tiled ? run.job.graph->arcs : side.vertices + side.edges;
  run.crew.size_for(variant.team(), work);
  run.frontier.offer(run.pass);
  run.pass.shared = run.crew.parts > 1;
  run.pass.hub_degree = kNeverSplit;
  if (run.kernels.in_place) {
    expand_by_sweep(run);
  } else if (tiled) {
    expand_by_tiles(run);
  } else if (variant.pulls()) {
    expand_by_pull(run, variant, work);
  } else if (run.kernels.touch && variant.bitmap() && variant.fused()) {
    expand_by_touch(run, variant, work);
  } else {
    expand_by_push(run, variant, work);
  }
  if (run.builds_frontiers() && !run.kernels.edge_centric) {
    run.frontier.take(run.pass, run.crew, !variant.pulls() && !run.kernels.first_wins);
  }
}

}  // namespace gs
