"""Sees to it that no flag is accepted and then ignored."""

import functools
from collections.abc import Callable
from copy import copy
from typing import Any

from typer.core import TyperCommand, TyperOption

from graphswitch.support.keywords import OTHER_SPELLINGS, nearest
from graphswitch.support.notices import notice, printed_notices

# The reading options that ask for weights, by their parameters in `read_arguments`.
_WEIGHT_FLAGS = {
    "with_weight": "-W",
    "weight_column": "--weight-column",
    "random_weights": "--random-weights",
    "merge": "--merge",
}


class StrictCommand(TyperCommand):
    """Takes --quiet, and refuses two values for a flag that takes one, where Click would keep the last."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        purpose = "Print no notices and no progress. Results and errors stay."
        self.params.append(TyperOption(param_decls=["--quiet"], is_flag=True, default=False, help=purpose))

    def invoke(self, ctx: Any) -> Any:
        with printed_notices(ctx.params.pop("quiet")):
            return super().invoke(ctx)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        flags: list[Any] = [each for each in self.params if each.param_type_name == "option"]
        single = {each.name: copy(each) for each in flags if not each.multiple}
        for each in single.values():
            each.multiple = True
        collecting = copy(self)
        collecting.params = [single.get(each.name, each) for each in self.params]
        try:
            given = collecting.make_parser(ctx).parse_args(list(args))[0]
        except Exception as error:  # Typer hides Click's NoSuchOption, and some releases have their own.
            if hasattr(error, "possibilities") and (meant := _meant(vars(error)["option_name"], flags)):
                error.possibilities = [meant]
            raise
        for name, flag in single.items():
            if isinstance(values := given.get(name), list) and len(set(values)) > 1:
                spellings = "/".join(flag.opts + flag.secondary_opts)
                ctx.fail(f"{spellings} is given {len(values)} times, but {ctx.info_name} takes only one.")
        return super().parse_args(ctx, args)


def _meant(unknown: str, flags: list[Any]) -> str | None:
    """The flag that has another name elsewhere, as --damping is NetworkX's alpha."""
    known = {flag.name: max(flag.opts, key=len) for flag in flags if not flag.hidden}
    word = unknown.lstrip("-").replace("-", "_")
    meant = nearest(word, known, OTHER_SPELLINGS) if unknown.startswith("--") else None
    return known[meant] if meant else None


def ignores_weights(remark: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """For a command made by `takes_graph`: says `remark` when weights are asked for and then go unused."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def remarking(**arguments: Any) -> None:
            command(**arguments)
            given = {flag: arguments.get(name) for name, flag in _WEIGHT_FLAGS.items()}
            asked = [
                flag for flag, value in given.items() if value is not False and value not in (None, "min")
            ]
            if asked and not arguments.get("weighted"):
                notice(f"the weights ({', '.join(asked)}) were not used: {remark}")

        return remarking

    return decorate
