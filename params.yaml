# The interpreter that has graphswitch[train]. Stages run with it, so no environment needs activating.
# DVC_ROOT is this folder, even for an experiment that runs in a copy of it.
python: '"$DVC_ROOT/.venv/bin/python"'

device:
  backend: auto  # auto takes a GPU if CuPy finds one; or cpu, cuda, emulator
  threads: null  # null is all cores

cluster:  # With neither, one local process does the timing.
  scheduler: null  # A Dask scheduler's address
  devices: []  # This machine's GPUs by index, such as [0, 1]

# Bundles from `graphswitch label`. With any, the model is for their device and applications, and nothing is
# fetched or timed here. The file of `graphswitch race` is then taken in, once it is there.
labels: []
race: race.json

# `all` names every built-in application and example.
# Add your own as path/to/file.py:function. It is called as function(graph, [source,] **options).
applications: [bfs, cc, pr, pr-power, pr-delta, sssp, bc]

fetch:
  source: starter  # starter, large, gpu, network-repository or a folder; several may be joined by commas
  seed: 0
  categories: []
  min_edges: 1
  max_edges: null
  max_graphs: null
  max_bytes: null  # Of downloads and files to read
  max_disk: null  # For archives and binary graphs together, such as 20G
  base_url: null  # A mirror of Network Repository
  catalogue: null
  connections: 4
  max_failed_share: 0.2

label:
  seed: 0
  max_hours: null  # Then training goes on with what there is. With 0, nothing new is labelled.
  rounds: 2  # Later rounds label the states that a model of the earlier ones reaches.
  seconds: 0.5  # Aimed at for one application on a million edges, in each round. It grows as edges^0.7.
  sources: 4  # The most for one graph and application
  samples: 24  # The most iterations sampled from one run
  min_samples: 4  # The fewest, whatever they cost; about half that where an iteration takes over 10 ms
  repeats: 2  # The most timings of a contender, in each of two passes
  unchecked: []  # Applications with several right answers, whose variants need not agree
  timeout: 900  # Seconds for one application on one graph
  max_failed_share: 0.2

split:
  seed: 0
  test_share: 0.25  # Of the families, spread evenly over the categories
  test_families: []  # Or name them

train:
  seed: 0
  prior: packaged  # Labels of real graphs to start from: packaged, a file, or none. A GPU has no packaged one.
  folds: 3
  size_emphasis: 0.2  # A run counts as edges^this, since large graphs are few and take most of the time.
  kinds: [all_active, edge_centric, idempotent, levelled, windowed, in_place, visit_once, additive, relays]  # Split on first
  rounds: 80
  learning_rate: 0.2
  depths: [6, 9]  # Cross-validation picks one from each list.
  smoothing: [0.25, 0.75]  # The teacher's share in the times that the exported trees learn from
  leaves: [16, 32, 64, 128, 256, 384]

evaluate:
  seconds: 0.3  # Aimed at for one application on a million edges, over all rivals
  repeats: 15  # The most rounds of real runs
  trial_edges: 2000000  # The size of the large and long graphs that are generated for the race; 0 for none
  shortlist: 2  # Fixed variants that are run in search of a graph's own best
  timeout: 900
