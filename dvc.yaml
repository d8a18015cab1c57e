# Trains the selector: `dvc repro`. The settings are in params.yaml.
# Every output persists and no folder is cached, so that DVC deletes no file that you put there.

stages:
  probe:
    desc: >-
      Fingerprint what DVC cannot see: the device, the kernels, the applications, the corpus folders and the
      installed code. It runs every time, and later stages rerun only if their fingerprint changed.
    cmd: ${python} -P -m graphswitch.cli.stages probe
    always_changed: true
    params:
      - device
      - cluster
      - applications
      - fetch
    outs:
      - data/probe: {persist: true, cache: false}

  fetch:
    desc: Generate, download or read the graphs, and store each once in binary form.
    cmd: ${python} -P -m graphswitch.cli.stages fetch
    deps:
      - data/probe/sources.txt
      - data/probe/dataset_fetch.txt
    params:
      - fetch
    outs:
      - data/corpus: {persist: true, cache: false}

  label:
    desc: >-
      Time every valid variant from the same state, or take in the bundles that `labels` names. Labels that
      exist are kept, so it resumes.
    cmd: ${python} -P -m graphswitch.cli.stages label
    deps:
      - data/corpus/manifest.json
      - data/probe/device.json
      - data/probe/applications.json
    params:
      - label
    outs:
      - data/labels: {persist: true, cache: false}
      - data/labels.zip: {persist: true}

  featurize:
    desc: Turn the selector's inputs into features, and set the test families aside.
    cmd: ${python} -P -m graphswitch.cli.stages featurize
    deps:
      - data/labels.zip
      - data/probe/features.txt
    params:
      - split
    outs:
      - data/features.parquet: {persist: true}

  train:
    desc: Fit XGBoost to the times, distil it into trees that minimise lost time, and fit the baselines.
    cmd: ${python} -P -m graphswitch.cli.stages train
    deps:
      - data/features.parquet
      - data/probe/device.json
      - data/probe/models.txt
    params:
      - train
    outs:
      - data/trained: {persist: true, cache: false}
    metrics:
      - artifacts/training.json: {persist: true}

  export:
    desc: Write the model file with its provenance, and register it in MLflow.
    cmd: ${python} -P -m graphswitch.cli.stages export
    deps:
      - data/trained
    outs:
      - artifacts/model.json: {persist: true}

  evaluate:
    desc: >-
      Race the exported file against the model in use and the rules, on families that training never saw. With
      bundles, take in the file of `graphswitch race`.
    cmd: ${python} -P -m graphswitch.cli.stages evaluate
    deps:
      - artifacts/model.json
      - data/corpus/manifest.json
      - data/features.parquet
      - data/trained
      - data/probe/applications.json
      - data/probe/incumbent.txt
    params:
      - evaluate
    outs:
      - artifacts/model.verdict.json: {persist: true}
      - data/evaluation.json: {persist: true}
      - artifacts/plots: {persist: true, cache: false}
    metrics:
      - artifacts/metrics.json: {persist: true}

  report:
    desc: Write the HTML report, the model card and the time line.
    cmd: ${python} -P -m graphswitch.cli.stages report
    deps:
      - artifacts/model.json
      - data/evaluation.json
      - data/trained
      - data/probe/reports.txt
    outs:
      - artifacts/report.html: {persist: true}
      - artifacts/model-card.md: {persist: true}
      - artifacts/timeline.png: {persist: true}

plots:
  - Speed-up over the best fixed variant:
      template: bar_horizontal
      x: over_fixed
      y:
        artifacts/plots/applications.csv: application
  - Speed-up by graph size:
      template: scatter
      x: log10_edges
      y:
        artifacts/plots/graphs.csv: over_fixed
  - Cross-validated time over the oracle's, by tree size:
      template: simple
      x: leaves
      y:
        artifacts/plots/tree-size.csv: over_oracle
