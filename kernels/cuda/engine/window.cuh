// The stepping window, as a near-far pile (Davidson, Baxter, Garland and Owens, 2014).
//
// Active vertices beyond the window wait in one list. When the window runs dry, one pass finds the nearest
// of them and another splits the list at the new end. The driver queues both after every iteration, and they
// return at once unless `moving` is set: that is cheaper than a second round trip to the host.
//
// No width suits every graph, so `select` counts two kinds of waste. Once the list has been read too often,
// its vertices go to the far tree. Once vertices have been expanded too often, a move of its own *narrows*
// the window: it puts the frontier back to wait, and fixes a smaller width. At worst that gives Dijkstra's
// order.
#pragma once

#include "cuda/engine/control.cuh"
#include "cuda/engine/far_tree.cuh"
#include "cuda/engine/filter.cuh"

namespace gs::gpu {

constexpr u64 kSignBit = 1ull << 63;

// An integer that orders as the double does.
GS_FN u64 ordered(double value) {
  const u64 bits = __double_as_longlong(value);
  return bits & kSignBit ? ~bits : bits | kSignBit;
}

GS_FN double unordered(u64 bits) { return __longlong_as_double(bits & kSignBit ? bits ^ kSignBit : ~bits); }

GS_FN Items waiting_vertices(const Run& run) {
  const Control& control = control_of(run);
  return {static_cast<u32>(control.waiting), waiting_of(run, control.waiting_side)};
}

// An entry is stale if its vertex has since come into an earlier window, or been fixed.
template <class App>
GS_FN bool still_waits(const Run& run, const App& app, Vertex v) {
  if (v == kNone || (kKeepsClosed<App> && !App::kVisitOnce && contains(run.closed, v))) return false;
  return lies_beyond(app.priority(v), control_of(run).window_end);
}

GS_FN double next_width(const Run& run, const Control& control) {
  const double width = control.window_width;
  // The divisor is squared each time, so that a few narrowings span any range of priorities.
  const i64 halvings = 4 << least<i64>(control.narrowings, 7);
  if (control.narrows) return greatest(width * __longlong_as_double((1023 - halvings) << 52), 1e-300);
  if (control.narrowings) return width;
  if (Stepping(control.stepping) == Stepping::kIncrease) return least(2 * width, run.least_window * 0x1p40);
  return Stepping(control.stepping) == Stepping::kDecrease ? greatest(width / 2, run.least_window) : width;
}

GS_FN double next_end(const Run& run, const Control& control) {
  if (control.narrows) return -infinity();
  if (control.nearest == kNoPriority) return control.window_end;
  const double nearest = unordered(control.nearest);
  double end = nearest + next_width(run, control);
  // Beside a huge priority the width is lost in rounding, but the window must still take that priority in.
  if (end <= nearest && nearest != infinity()) end = unordered(control.nearest + 1);
  return least(end, run.horizon);
}

template <class App>
GS_FN u64 key_of(const App& app, Vertex v) {
  return ordered(app.priority(v) + 0.0);  // That turns -0 into +0, whose successor is greater than both.
}

// If the move uses the tree, this also empties the list into it.
template <class App>
GS_FN void find_nearest(const Run& run, const App& bound, i64) {
  Control& control = control_of(run);
  if (!control.moving) return;
  const App app = load_app(run, bound, greatest<i64>(control.iteration, 0));
  const FarTree tree(run, app.num_vertices);
  const bool uses_tree = control.uses_tree;
  u64 nearest = uses_tree ? tree.lowest() : kNoPriority;
  deal<kWarp>(waiting_vertices(run), [&](Vertex v) {
    const u64 key = still_waits(run, app, v) ? key_of(app, v) : kNoPriority;
    nearest = least(nearest, key);
    if (!uses_tree) return;
    if (v != kNone) atomicAnd(&run.waiting_bits[v >> 5], ~bit_of(v));
    const u32 added = ballot(key != kNoPriority && tree.insert(v, key));
    if (added && lane() == 0) atomicAdd(&control.far, u64(__popc(added)));
  });
  nearest = fold_block<Reduction::kMin>(nearest);
  if (threadIdx.x == 0 && nearest != kNoPriority) atomicMin(&control.nearest, nearest);
}

template <class App>
GS_FN void split_waiting(const Run& run, const App& bound, i64) {
  Control& control = control_of(run);
  if (!control.moving) return;
  const double end = next_end(run, control);
  NextFrontier<App> next(run, bound, greatest<i64>(control.iteration, 0), false, false);
  // Whole warp. Makes the vertex active if it is now inside, and returns whether it goes on waiting.
  const auto release = [&](Vertex v) {
    const bool live = still_waits(run, next.app, v);
    const bool stays = live && lies_beyond(next.app.priority(v), end);
    next.place(live && !stays, false, v);
    return stays;
  };
  if (control.uses_tree) {
    // Stale entries would seem live again once the end has fallen, so a narrowing reads all to drop them.
    const u64 below = control.narrows || end == infinity() ? kNoPriority : ordered(end + 0.0);
    FarTree(run, bound.num_vertices).sift(below, [&](Vertex v) {
      return release(v) ? key_of(next.app, v) : kNoPriority;
    });
  }
  Appender<App, kFar> kept;
  Vertex* const still_waiting = waiting_of(run, control.waiting_side ^ 1);
  if (control.narrows) {
    deal<kWarp>(active_vertices(run, bound, control.in_bitmap), [&](Vertex v) {
      kept.add(still_waiting, control.still_waiting, v != kNone && claim(run.waiting_bits, v), v);
    });
  } else if (!control.uses_tree) {
    deal<kWarp>(waiting_vertices(run), [&](Vertex v) {
      const bool stays = release(v);
      kept.add(still_waiting, control.still_waiting, stays, v);
      if (v != kNone && !stays) atomicAnd(&run.waiting_bits[v >> 5], ~bit_of(v));
    });
  }
  kept.publish(still_waiting, control.still_waiting);
  next.publish();
}

// One thread, once the list has been split.
GS_FN void adopt_window(const Run& run) {
  Control& control = control_of(run);
  control.window_end = next_end(run, control);
  control.window_width = next_width(run, control);
  if (control.narrows) {
    ++control.narrowings, control.expanded = 0;
  } else {
    ++control.windows;
  }
  control.last_stepping = control.narrowings ? i64(Stepping::kRemain) : control.stepping;
  control.window_iterations = control.window_edges = 0;
  control.reread += control.waiting;
  control.waiting = control.still_waiting;
  control.still_waiting = 0;
  control.waiting_side ^= 1;
}

// One thread.
template <class App>
GS_FN void end_move(const Run& run, const App& bound) {
  Control& control = control_of(run);
  if (!control.moving) return;
  adopt_window(run);
  adopt_frontier(control, false);
  control.pause = control.fault ? kFinished : next_pause<App>(control);
  select(run, bound);
}

}  // namespace gs::gpu
