"""Puts a doubt into words: its cause, the first rows, and the options for each likely meaning."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from graphswitch.support.errors import FormatError, InputError

# What the input may mean, and the keywords of `read` that say so.
Meanings = Mapping[str, Mapping[str, Any]]
UNWEIGHTED: Meanings = {"every edge counts as 1": {"weighted": False}}
_SHOWN_ROWS, _SHOWN_COLUMNS, _SHOWN_LETTERS = 4, 8, 24
_SHORT_FLAGS = {
    ("weighted", True): "-W",
    ("weighted", False): "-i",
    ("directed", True): "-d",
    ("directed", False): "--undirected",
    ("with_header", True): "-H",
}


class AmbiguousError(FormatError):
    """The input has more than one likely meaning."""


class WeightDoubts(NamedTuple):
    """What a graph's input left open about its weights. Shards store these fields."""

    # Why there are no weights, although the input may have some.
    cause: str | None = None
    # Repeated edges kept their least weight, and nobody asked for that.
    least_by_default: bool = False

    def check(self, as_strengths: bool = False) -> None:
        """Whatever uses the weights calls this first, so that no answer rests on a guess."""
        if self.cause:
            raise AmbiguousError(self.cause)
        if as_strengths and self.least_by_default:
            raise InputError(
                "repeated edges kept their smallest weight, which suits lengths, but here weights are "
                'strengths. Make the graph with merge="sum" (--merge sum) to add them up. If each repeat is '
                'the same edge written again, confirm with merge="min" (--merge min).'
            )

    def check_export(self) -> None:
        """For whatever hands on the weights without these doubts. Its user may take them as strengths."""
        self.check()
        if self.least_by_default:
            raise InputError(
                "repeated edges kept their smallest weight, and the copy could not tell that others were "
                'dropped. Make the graph with merge="min" (--merge min) if weights are lengths, or if each '
                'repeat is the same edge written again. merge="sum" (--merge sum) adds them up.'
            )


def as_flags(options: Mapping[str, Any]) -> str:
    """Options as the command line spells them, and then as `read` does."""
    from shlex import quote

    flags = []
    for name, value in options.items():
        flag = name.replace("_", "-")
        if isinstance(value, bool):
            flags.append(_SHORT_FLAGS.get((name, value), f"--{flag}" if value else f"--no-{flag}"))
        elif isinstance(value, list):
            flags += [f"--{flag}={quote(each)}" for each in value]
        else:
            flags.append(f"--{flag} {quote(str(value))}")
    return f"{' '.join(flags)} ({as_keywords(options)})"


def as_keywords(options: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in options.items())


def explained(
    cause: str,
    rows: Sequence[Sequence[str]],
    meanings: Meanings,
    spell: Callable[[Mapping[str, Any]], str] = as_flags,
) -> str:
    lines = [f"{cause} The first rows are:" if rows else cause]
    for cells in rows[:_SHOWN_ROWS]:
        shown = [repr(cell[:_SHOWN_LETTERS])[1:-1] + "..." * (len(cell) > _SHOWN_LETTERS) for cell in cells]
        lines.append("    " + " | ".join(shown[:_SHOWN_COLUMNS] + ["..."] * (len(cells) > _SHOWN_COLUMNS)))
    return "\n".join(lines + [f"  If {meaning}: {spell(options)}" for meaning, options in meanings.items()])
