// Drives a team directly, for test_team.py.
#include <stdexcept>
#include <vector>

#include "cpu/engine/threads/team.hpp"

using gs::Team;

// How many parts were running at once, when `callers` passes each waited for `hoped` of them.
extern "C" [[gnu::visibility("default")]] int most_at_once(int cores, int callers, int parts, int hoped,
                                                           int patience_ms) {
  Team::cores = cores;
  std::atomic<int> running{0}, most{0};
  std::vector<std::thread> threads;
  for (int caller = 0; caller < callers; ++caller) {
    threads.emplace_back([&] {
      Team::shared().run(parts, [&](int) {
        for (int now = ++running, seen = most; now > seen && !most.compare_exchange_weak(seen, now);) {
        }
        gs::await([&] { return most >= hoped; }, std::chrono::milliseconds(patience_ms));
        --running;
      });
    });
  }
  for (std::thread& thread : threads) thread.join();
  return most;
}

// The passes in which a part did not run exactly once, or an exception went astray.
extern "C" [[gnu::visibility("default")]] int faulty_passes(int cores, int callers, int passes) {
  Team::cores = cores;
  std::atomic<int> faulty{0};
  std::vector<std::thread> threads;
  for (int caller = 0; caller < callers; ++caller) {
    threads.emplace_back([&, caller] {
      for (int pass = 0; pass < passes; ++pass) {
        std::vector<int> runs((pass + caller) % 8);
        const bool throws = pass % 5 == 0 && !runs.empty();
        bool caught = false;
        try {
          Team::shared().run(runs.size(), [&](int part) {
            ++runs[part];
            if (pass % 3 == 0) std::this_thread::yield();
            if (throws && part + 2 >= int(runs.size())) throw std::runtime_error("planted");
          });
        } catch (const std::runtime_error&) {
          caught = true;
        }
        faulty += caught != throws || size_t(std::count(runs.begin(), runs.end(), 1)) != runs.size();
        if (pass % 500 == 0) std::this_thread::sleep_for(std::chrono::milliseconds(3));  // Helpers doze off.
      }
    });
  }
  for (std::thread& thread : threads) thread.join();
  return faulty;
}
