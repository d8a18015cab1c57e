"""The errors that users are meant to read. The command prints these without a traceback."""

from graphswitch.support.addresses import without_credentials


class GraphswitchError(Exception):
    """Base of every error whose message names a cause and a way out. It shows no password of an address."""

    def __init__(self, *args: object) -> None:
        super().__init__(*(without_credentials(each) if isinstance(each, str) else each for each in args))


class GraphswitchWarning(UserWarning):
    """The call went on, but its caller should change something, such as an option that has no effect."""


class InputError(GraphswitchError, ValueError):
    """An argument or an array is not valid."""


class FormatError(InputError):
    """A file cannot be read. The message names the file, the line and the cause."""

    @classmethod
    def too_new(cls, path: object, what: str, version: int, newest: int) -> "FormatError":
        return cls(
            f"{path} has {what} format {version}, newer than the {newest} that this release reads. "
            "Upgrade graphswitch."
        )


class NegativeCycleError(InputError):
    """Shortest paths are undefined because the source reaches a negative cycle."""


class DisconnectedError(InputError):
    """The answer is infinite, because some vertex cannot reach another."""


class ConvergenceError(GraphswitchError, ArithmeticError):
    """An iteration has not settled in the steps allowed, or never will."""


class ModelError(InputError):
    """A model file is damaged, too new, or made for another kind of device."""


class TranslationError(GraphswitchError):
    """An application's hooks leave the supported subset of Python."""


class BackendError(GraphswitchError, RuntimeError):
    """A back end cannot run: no compiler, no GPU, or too little memory."""


class MissingExtraError(GraphswitchError, ImportError):
    """An optional dependency is not installed."""

    @classmethod
    def naming(cls, extra: str, purpose: str) -> "MissingExtraError":
        return cls(f"{purpose} needs the '{extra}' extra: install graphswitch[{extra}].")
