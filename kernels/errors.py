"""Where stored pickles look for the errors."""

from graphswitch.support.errors import *  # noqa: F403
