"""A model in words: its card in Markdown, and the lines that end a training run."""

import html
import shlex
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from statistics import geometric_mean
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
    return {
        "Device": f"{device.name}; {device.resources} cache",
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
    noise, regrets, made = evaluation["noise"], evaluation["over_oracle"], model.provenance
    parameters = yaml.safe_dump(made["parameters"], default_flow_style=None, sort_keys=False, width=110)
    replay = noise.get("replay_over_real")
    parts = (
        "# Model card",
        " ".join(opening(model, evaluation)),
        _table(("", ""), facts(model).items()),
        scope(evaluation),
        *(_speed_ups(evaluation) if evaluation["verdict"] else ()),
        "## Time over the per-iteration oracle's",
        "The oracle takes the fastest variant in every iteration, as only hindsight can.",
        _table(
            ("", *regrets),
            ((name, *(f"{row[name]:.3f}" for row in regrets.values())) for name in regrets["model"]),
        ),
        f"Noise: one pass's winners take {noise['regret_between_passes']:.3f} times the other pass's best."
        + (f" A replayed iteration takes {replay:.2f} times as long as in a real run." if replay else ""),
        *_left_out(model),
        "## To reproduce",
        f"```sh\n{_commands(made)}\n```",
        "A name in angle brackets is a folder of graphs. params.yaml had:",
        f"```yaml\n{parameters}```",
    )
    return "\n\n".join(filter(None, parts)) + "\n"


def _speed_ups(evaluation: dict[str, Any]) -> tuple[str, ...]:
    rivals, selection = list(evaluation["overall"]), evaluation["selection"]
    groups = [(row["application"], row) for row in evaluation["applications"]]
    groups += [(f"All, {row['size']} ({row['graphs']} graphs)", row) for row in evaluation["sizes"]]
    return (
        "## Speed-up in real runs",
        "A rival's time over the model's, for whole calls run in turn. "
        "The best fixed variant was chosen on the training graphs.",
        _table(
            ("", *map(SPEED_UPS.__getitem__, rivals)),
            ((name, *(f"{row[each]:.2f}" if each in row else "" for each in rivals)) for name, row in groups),
        ),
        f"Choosing takes {selection['median']:.1%} of the median call, "
        f"and {selection['worst']:.1%} at worst.",
    )


def _left_out(model: Model) -> tuple[str, ...]:
    if not (speed_ups := model.provenance.get("left_out")):
        return ()
    kinds = " and ".join(f"[{', '.join(sorted(kind))}]" for kind in sorted(model.left_to_rules, key=sorted))
    return (
        "## Applications that training never saw",
        "By the labels: the rules' time over that of a tree which saw neither the application nor the family "
        f"of the graph. The mean is {geometric_mean(speed_ups.values()):.2f}.",
        ", ".join(f"{name} {each:.2f}" for name, each in speed_ups.items()) + ".",
        f"A kind of application that has no labels gets the {'model' if model.kinds is None else 'rules'}."
        + f" The rules were better for the kinds with the traits {kinds}, and choose there." * bool(kinds),
    )


def _commands(made: Mapping[str, Any]) -> str:
    source, names = shlex.quote(made["corpus"]["source"]), ",".join(made["applications"])
    if not made["corpus"].get("bundles"):
        return f"make train CORPUS={source}"
    return (
        f"graphswitch label --corpus {source} --seconds 600 -o labels.zip -a {names}\n"
        "graphswitch init work --labels labels.zip && cd work && dvc repro"
    )


def opening(model: Model, evaluation: dict[str, Any]) -> list[str]:
    """The verdict, and what qualifies it."""
    if verdict := evaluation["verdict"]:
        mean, low, high = evaluation["against_rules"]
        against_rules = f"Its speed-up over the hand-written rules is {mean:.2f} ({low:.2f} to {high:.2f})."
        return list(filter(None, (verdict["sentence"], against_rules, *verdict["caveats"], caveat(model))))
    ours, rules = (geometric_mean(evaluation["over_oracle"][each].values()) for each in ("model", "rules"))
    labels = "held-out labels" if evaluation["unseen"] else "the labels that it was trained on"
    by_labels = (
        f"On {labels}, its iterations take {ours:.2f} times the oracle's time, and the rules' {rules:.2f}."
    )
    return list(filter(None, ("The new model has not been raced.", by_labels, caveat(model))))


def scope(evaluation: dict[str, Any]) -> str:
    def graphs(unseen: bool) -> str:
        return "graph families that training never saw" if unseen else "the graphs of the training"

    labelled, raced = evaluation["unseen"], evaluation.get("races_unseen", evaluation["unseen"])
    origin = (
        graphs(labelled) if raced == labelled else f"{graphs(labelled)}, but real runs from {graphs(raced)}"
    )
    return f"The figures below are from {origin}. Means are geometric, and each family counts once."


def summary(model: Model, evaluation: dict[str, Any], report: Path) -> str:
    verdict = evaluation["verdict"] and Verdict(**evaluation["verdict"])
    lines = (
        *opening(model, evaluation),
        f"The model is {model.name}, and its report is {report}.",
        *advice(verdict, model.name, model.device.kind),
    )
    return "\n" + "\n".join(lines)


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (heads, ["---"] * len(heads), *rows)
    cells = ((html.escape(cell, quote=False).replace("|", r"\|") for cell in line) for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)
