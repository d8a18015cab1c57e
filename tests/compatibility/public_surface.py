"""Describes what programs can rely on. Run as a script, it prints the record that a release keeps."""

import enum
import inspect
import json
from dataclasses import fields, is_dataclass

import typer

import graphswitch as gs
from graphswitch.algorithms.paths.searches import Options
from graphswitch.cli import main, stages
from graphswitch.dataset_fetch import generators

GENERATORS = ("kronecker", "uniform", "grid", "road", "geometric", "small_world")


def parameters(function):
    """Each parameter's name, kind and default."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def members(cls):
    own = [base for base in cls.__mro__ if base.__module__.startswith("graphswitch")]
    names = {name for base in own for name in vars(base) if name == "__init__" or not name.startswith("_")}
    names |= {each.name for each in fields(cls)} if is_dataclass(cls) else set()
    for name in sorted(names):
        member = getattr(cls, name, None)
        if not (inspect.getdoc(member) or "").startswith("Internal"):
            yield name, parameters(member) if inspect.isfunction(member) or inspect.ismethod(member) else None


def names():
    """A function's parameters, or None for any other name."""
    public = {name: getattr(gs, name) for name in gs.__all__}
    public |= {f"operators.{name}": getattr(gs.operators, name) for name in gs.operators.__all__}
    public |= {f"generators.{name}": getattr(generators, name) for name in GENERATORS}
    found = {}
    for name, value in public.items():
        found[name] = parameters(value) if inspect.isfunction(value) else None
        if inspect.isclass(value) and issubclass(value, enum.Enum):
            found |= dict.fromkeys(f"{name}.{member.name}" for member in value)
        elif inspect.isclass(value) and issubclass(value, Exception):
            found |= dict.fromkeys(f"{name} is a {base.__name__}" for base in value.__mro__)
        elif inspect.isclass(value) and value is not gs.Result:  # Only graphswitch makes results.
            found |= {f"{name}.{member}": signature for member, signature in members(value)}
    found |= dict.fromkeys(f"Result.{name}" for name, _ in members(gs.Result))
    return found | dict.fromkeys(f"{name}=" for name in Options.__annotations__)


def commands():
    """Each command's flags, and its arguments by position."""

    def walk(path, command):
        flags = [each for each in command.params if each.param_type_name == "option"]
        arguments = [f"argument {place}" for place in range(len(command.params) - len(flags))]
        yield path, sorted(arguments + [name for each in flags for name in each.opts + each.secondary_opts])
        for name, inner in getattr(command, "commands", {}).items():
            yield from walk(f"{path} {name}", inner)

    roots = {"graphswitch": main.build_app([]), "stages": stages.app}
    return dict(pair for name, app in roots.items() for pair in walk(name, typer.main.get_command(app)))


def as_lines(record):
    return ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in record.items())


if __name__ == "__main__":
    print(f'{{"names": {{\n{as_lines(names())}\n}}, "commands": {{\n{as_lines(commands())}\n}}}}')
