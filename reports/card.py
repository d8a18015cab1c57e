"""A model in words: its card in Markdown, and the lines that end a training run."""

import html
import shlex
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import yaml

from graphswitch.reports.advice import advice
from graphswitch.reports.races import SPEED_UPS
from graphswitch.selection.model import Model
from graphswitch.selection.verdicts import Verdict


def caveat(model: Model) -> str:
    emulated = model.device.kind == "emulator"
    return "These times are the emulator's. They say nothing about a GPU." if emulated else ""


def facts(model: Model) -> dict[str, str]:
    device, made = model.device, model.provenance
    corpus = made["corpus"]
    workers = "threads" if device.kind == "cpu" else "multiprocessors"
    return {
        "Device": f"{device.name}; {device.workers} {workers}, {device.cache_bytes >> 10:,} KiB of L2 cache",
        "Corpus": f"{corpus['source']}: {corpus['graphs']:,} graphs in {corpus['families']:,} families, "
        f"{corpus['edges']:,} edges, the largest with {corpus['largest']:,}",
        "Kept for testing": f"{corpus['test_graphs']:,} graphs in {corpus['test_families']:,} families",
        "Prior": "{graphs:,} graphs, measured on {device}".format(**made["prior"])
        if made.get("prior")
        else "none",
        "Labels": f"{corpus['decisions']:,} decisions of {', '.join(made['applications'])}",
        "Trees": ", ".join(
            f"{name}: up to {each['leaves']} leaves" if each["leaves"] > 1 else f"{name}: 1 leaf"
            for name, each in made["selected"].items()
        ),
        "Hashes": f"corpus {corpus['digest'][:12]}, kernels {made['kernel_version'][:12]}, "
        f"commit {(made['git_commit'] or 'none')[:12]}",
    }


def model_card(model: Model, evaluation: dict[str, Any]) -> str:
    noise, regrets, rivals = evaluation["noise"], evaluation["over_oracle"], list(evaluation["overall"])
    groups = [(row["application"], row) for row in evaluation["applications"]]
    groups += [(f"All, {row['size']} ({row['graphs']} graphs)", row) for row in evaluation["sizes"]]
    parameters = yaml.safe_dump(
        model.provenance["parameters"], default_flow_style=None, sort_keys=False, width=110
    )
    replay = noise.get("replay_over_real")
    parts = (
        "# Model card",
        " ".join(opening(model, evaluation)),
        _table(("", ""), facts(model).items()),
        scope(evaluation),
        "## Speed-up in real runs",
        "A rival's time over the model's, for whole calls run in turn. "
        "The best fixed variant was chosen on the training graphs.",
        _table(
            ("", *map(SPEED_UPS.__getitem__, rivals)),
            ((name, *(f"{row[each]:.2f}" for each in rivals)) for name, row in groups),
        ),
        f"Choosing takes {evaluation['selection']['median']:.1%} of the median call, and "
        f"{evaluation['selection']['worst']:.1%} at worst.",
        "## Time over the per-iteration oracle's",
        "The oracle takes the fastest variant in every iteration, as only hindsight can.",
        _table(
            ("", *regrets["model"]),
            ((name, *map("{:.3f}".format, row.values())) for name, row in regrets.items()),
        ),
        f"Noise: one pass's winners take {noise['regret_between_passes']:.3f} times the other pass's best."
        + (f" A replayed iteration takes {replay:.2f} times as long as in a real run." if replay else ""),
        "## To reproduce",
        f"```sh\nmake train CORPUS={shlex.quote(model.provenance['corpus']['source'])}\n```",
        "A name in angle brackets is a folder of graphs. params.yaml had:",
        f"```yaml\n{parameters}```",
    )
    return "\n\n".join(filter(None, parts)) + "\n"


def opening(model: Model, evaluation: dict[str, Any]) -> list[str]:
    """The verdict, and what qualifies it."""
    verdict, (mean, low, high) = evaluation["verdict"], evaluation["against_rules"]
    against_rules = f"Its speed-up over the hand-written rules is {mean:.2f} ({low:.2f} to {high:.2f})."
    return list(filter(None, (verdict["sentence"], against_rules, *verdict["caveats"], caveat(model))))


def scope(evaluation: dict[str, Any]) -> str:
    graphs = (
        "graph families that training never saw" if evaluation["unseen"] else "the graphs of the training"
    )
    return f"The figures below are from {graphs}. Means are geometric, and each family counts once."


def summary(model: Model, evaluation: dict[str, Any], report: Path) -> str:
    lines = (
        *opening(model, evaluation),
        f"The model is {model.name}, and its report is {report}.",
        *advice(Verdict(**evaluation["verdict"]), model.name, model.device.kind),
    )
    return "\n" + "\n".join(lines)


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (heads, ["---"] * len(heads), *rows)
    cells = ((html.escape(cell, quote=False).replace("|", r"\|") for cell in line) for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)
