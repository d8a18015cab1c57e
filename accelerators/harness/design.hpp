// All that a design includes. It defines `const Design kDesign`, whose `run` is handed a Job.
//
// Where the paper is silent, the built-in designs share these choices. A full queue in memory holds back only
// its own streams, whose queues are unbounded. An update is an id and a value. Only changed values are
// written, without reading their line, and a sum changes all that it touches. A partition's flag for skipping
// is set when one of its values changes and cleared when it starts, and a search begins with the source's.
#pragma once

#include <map>
#include <stdexcept>
#include <string>
#include <vector>

#include "blocks/banks.hpp"
#include "blocks/filter.hpp"
#include "blocks/mergers.hpp"
#include "blocks/reader.hpp"
#include "harness/partitions.hpp"

namespace gs::sim {

constexpr int kIdBytes = 4, kPointerBytes = 4, kWeightBytes = 4;

struct Job {
  Machine& machine;
  Problem problem;
  const Index vertices;
  const int value_bytes;
  const bool uses_weights;
  const Vertex partition_size;
  const std::vector<Partition> partitions;
  const std::map<std::string, Index> parameters;
  int64_t& iterations;

  Index parameter(const std::string& name) const {
    const auto found = parameters.find(name);
    if (found == parameters.end()) throw std::invalid_argument("kDesign declares no parameter " + name);
    return found->second;
  }
  bool enabled(const std::string& name) const { return parameter(name) != 0; }

  Index partition_of(Vertex vertex) const { return vertex / partition_size; }

  // What an edge of the partition offers its target, from the values as they are now.
  Value offer(const Partition& partition, Index edge) const {
    const Value weight = uses_weights ? partition.weights[edge] : problem.unit_weight;
    return problem.offer(partition.edges[edge].source, weight);
  }

  // Repeats `iteration` while it returns that a value changed. A sum takes one.
  template <class Iteration>
  void iterate(Iteration iteration) {
    do __atomic_add_fetch(&iterations, 1, __ATOMIC_RELAXED);  // Python reads it meanwhile.
    while (iteration() && !problem.is_sum());
  }
};

// A count of 1 or more, or a switch, with its default.
struct Parameter {
  Parameter(const char* name, int count) : name(name), preset(count), is_switch(false) {}
  Parameter(const char* name, bool on) : name(name), preset(on), is_switch(true) {}

  const char* name;
  int preset;
  bool is_switch;
};

struct Design {
  const char* title;
  const char* preset;  // Gives the memory, clock and partition size, unless the user does.
  std::vector<const char*> apps;
  std::vector<Parameter> parameters;
  void (*run)(Job&);
};

}  // namespace gs::sim
