"""Where stored pickles look for these."""

from graphswitch.running.result import Result as Result
from graphswitch.running.trace import Iteration as Iteration
