"""Where a workspace keeps things, relative to its root."""

from pathlib import Path

PARAMS = Path("params.yaml")
STAGES = Path("dvc.yaml")
DATA = Path("data")
LEDGER_NAME = ".written"
CORPUS_CHOICE = Path("data/corpus-choice.json")
UNFINISHED_RACE = Path("data/unfinished-race.json")

PROBE = Path("data/probe")
DEVICE = PROBE / "device.json"
APPLICATIONS = PROBE / "applications.json"
SOURCES = PROBE / "sources.txt"
INCUMBENT = PROBE / "incumbent.txt"
#: By package, the fingerprint of its installed code.
CODE = {name: PROBE / f"{name}.txt" for name in ("dataset_fetch", "features", "models", "reports")}

CORPUS = Path("data/corpus")
LABELS = Path("data/labels")
LABEL_INDEX = LABELS / "index.json"
LABEL_FAILURES = LABELS / "failures.json"
BUNDLE = Path("data/labels.zip")
FEATURES = Path("data/features.parquet")

TRAINED = Path("data/trained")
SELECTOR = TRAINED / "selector.json"
RIVAL_CHOICES = TRAINED / "choices.json"
FINDINGS = TRAINED / "findings.json"
TRACKED_RUN = TRAINED / "run.json"
EVALUATION = Path("data/evaluation.json")

ARTIFACTS = Path("artifacts")
MODEL = ARTIFACTS / "model.json"
VERDICT = ARTIFACTS / "model.verdict.json"
TRAINING_METRICS = ARTIFACTS / "training.json"
METRICS = ARTIFACTS / "metrics.json"
PLOTS = ARTIFACTS / "plots"
PLOT_TABLES = {name: PLOTS / f"{name}.csv" for name in ("applications", "graphs", "tree-size")}
REPORT = ARTIFACTS / "report.html"
CARD = ARTIFACTS / "model-card.md"
TIMELINE = ARTIFACTS / "timeline.png"
TRACKING = ARTIFACTS / "mlflow"

#: The stages' outputs, as dvc.yaml names them.
OUTPUT_FOLDERS = PROBE, CORPUS, LABELS, TRAINED, PLOTS
OUTPUT_FILES = BUNDLE, FEATURES, EVALUATION, MODEL, VERDICT, TRAINING_METRICS, METRICS, REPORT, CARD, TIMELINE
#: The files in those folders that have fixed names. The corpus keeps its own account.
PROBED = DEVICE, APPLICATIONS, SOURCES, INCUMBENT, *CODE.values()
INNER_FILES = (
    *PROBED, LABEL_INDEX, LABEL_FAILURES, SELECTOR, RIVAL_CHOICES, FINDINGS, TRACKED_RUN,
    *PLOT_TABLES.values(),
)  # fmt: skip
