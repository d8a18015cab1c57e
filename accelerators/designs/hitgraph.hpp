// HitGraph is edge-centric: it scatters updates along all edges, then gathers them.
//
// Partition j lies on channel j mod channels, and each channel has one processing element. Every read is
// sequential, at the price of writing the updates out and reading them back.
// The model is that of Dann, Ritter and Fröning (BTW 2021).
#include <deque>
#include <optional>

#include "harness/design.hpp"

namespace gs::sim {

class HitGraph {
 public:
  explicit HitGraph(Job& job) : job_(job), changed_(job.vertices) {
    for (int channel = 0; channel < machine_.channels(); ++channel) {
      endpoint_.add(elements_.emplace_back(*this, channel).streams);
    }
    for (const Partition& partition : job.partitions) {
      shards_.emplace_back(*this, partition, elements_[shards_.size() % elements_.size()]);
    }
    for (Vertex vertex = 0; vertex < job.vertices; ++vertex) {
      if (job.problem.starts_active(vertex)) mark_changed(vertex);
    }
  }

  bool iterate() {
    for (Element& element : elements_) element.scatter(element.channel);
    machine_.run_phase(endpoint_);

    changed_.assign(job_.vertices, false);
    for (Shard& shard : shards_) shard.changed = false;
    for (Element& element : elements_) element.gather(element.channel);
    machine_.run_phase(endpoint_);
    return std::any_of(shards_.begin(), shards_.end(), [](const Shard& shard) { return shard.changed; });
  }

 private:
  struct Update {
    Vertex target;
    Value offer;
  };
  struct Shard;

  // Takes the partitions of its channel in turn.
  struct Element {
    Element(HitGraph& chip, int channel) : chip(chip), channel(channel) {}

    void scatter(size_t from) {
      const size_t j = take_next(from, [](const Shard& each) { return each.changed; });
      if (!shard) return;
      prefetch_then(edges, shard->edges.all(), [this, j] {
        send_pending();
        scatter(j + chip.elements_.size());
      });
    }

    void gather(size_t from) {
      const size_t j = take_next(from, [](const Shard& each) { return !each.updates.empty(); });
      if (!shard) return;
      prefetch_then(updates, shard->queue.items(0, shard->updates.size()), [this, j] {
        shard->updates.clear();
        gather(j + chip.elements_.size());
      });
    }

    // Sets `shard` to the next partition that is not skipped, or to null, and returns its number.
    size_t take_next(size_t j, bool has_work(const Shard&)) {
      auto& shards = chip.shards_;
      while (j < shards.size() && chip.partition_skipping_ && !has_work(shards[j]))
        j += chip.elements_.size();
      shard = j < shards.size() ? &shards[j] : nullptr;
      return j;
    }

    void prefetch_then(Reader& reader, Span items, Action when_read) {
      prefetch.read(shard->values.all(), [&reader, items, when_read] {
        reader.read(items, [&reader, when_read] { reader.stream.when_done(when_read); });
      });
    }

    // Edges are sorted by target, so the updates that can be combined are adjacent.
    void edges_arrived(Span arrived) {
      for (Index edge = arrived.first; edge < arrived.last; ++edge) {
        const auto [source, target] = shard->partition.edges[edge];
        if (chip.update_filtering_ && !chip.changed_[source]) continue;
        const Value offer = job.offer(shard->partition, edge);
        if (chip.update_combining_ && pending && pending->target == target) {
          pending->offer = job.problem.combine(pending->offer, offer);
        } else {
          send_pending();
          pending = {target, offer};
        }
      }
    }

    // Through the crossbar, to the queue of the target's partition.
    void send_pending() {
      if (!pending) return;
      Shard& destination = chip.shards_[job.partition_of(pending->target)];
      destination.queue_buffer.take(destination.queue.item(destination.updates.size()));
      destination.updates.push_back(*pending);
      pending.reset();
    }

    void updates_arrived(Span arrived) {
      for (Index i = arrived.first; i < arrived.last; ++i) {
        const auto [target, offer] = shard->updates[i];
        if (!job.problem.apply(target, offer)) continue;
        chip.mark_changed(target);
        value_buffer.take(shard->values.item(target - shard->partition.first));
      }
    }

    HitGraph& chip;
    const int channel;
    Job& job = chip.job_;
    Shard* shard = nullptr;
    std::optional<Update> pending;

    Reader prefetch{job.machine, "prefetch", kInBulk};
    Reader edges{job.machine, "edges", chip.pipelines_, [this](Span s) { edges_arrived(s); }};
    Stream update_writes{job.machine, "update_writes", Access::kWrite};
    Reader updates{job.machine, "update_reads", chip.pipelines_, [this](Span s) { updates_arrived(s); }};
    Stream value_writes{job.machine, "value_writes", Access::kWrite};
    LineBuffer value_buffer{value_writes};
    Direct streams{&prefetch.stream, &edges.stream, &update_writes, &updates.stream, &value_writes};
  };

  // A partition in memory, on its element's channel.
  struct Shard {
    Shard(HitGraph& chip, const Partition& partition, Element& owner)
        : partition(partition),
          values(chip.machine_.allocate_on(owner.channel, partition.size(), chip.job_.value_bytes)),
          edges(chip.machine_.allocate_on(owner.channel, partition.edge_count(), chip.edge_bytes_)),
          queue(chip.machine_.allocate_on(owner.channel, chip.most_updates(partition), chip.update_bytes_)),
          queue_buffer(owner.update_writes) {}

    const Partition& partition;
    const Array values, edges, queue;
    LineBuffer queue_buffer;
    std::vector<Update> updates;  // What the queue holds.
    bool changed = false;         // In the last iteration.
  };

  Index most_updates(const Partition& partition) const {
    const Index combined = partition.size() * job_.partitions.size();
    return update_combining_ ? std::min(combined, partition.edges_in) : partition.edges_in;
  }

  void mark_changed(Vertex vertex) { changed_[vertex] = shards_[job_.partition_of(vertex)].changed = true; }

  Job& job_;
  Machine& machine_ = job_.machine;
  const Index pipelines_ = job_.parameter("pipelines");
  const bool update_combining_ = job_.enabled("update_combining");
  const bool update_filtering_ = job_.enabled("update_filtering");
  const bool partition_skipping_ = job_.enabled("partition_skipping");
  const int edge_bytes_ = 2 * kIdBytes + (job_.enabled("weighted") || job_.uses_weights ? kWeightBytes : 0);
  const int update_bytes_ = kIdBytes + job_.value_bytes;

  std::vector<bool> changed_;  // The on-chip bitmap.
  std::deque<Element> elements_;
  std::deque<Shard> shards_;
  RoundRobin endpoint_;
};

const Design kDesign{
    "HitGraph",
    "hitgraph",
    {"spmv", "pr", "sssp", "cc"},
    {
        {"pipelines", 8},
        {"weighted", true},
        {"update_combining", true},
        {"update_filtering", true},
        {"partition_skipping", true},
    },
    [](Job& job) {
      HitGraph accelerator(job);
      job.iterate([&] { return accelerator.iterate(); });
    },
};

}  // namespace gs::sim
