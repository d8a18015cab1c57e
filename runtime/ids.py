"""Where stored pickles look for `Ids`."""

from graphswitch.graph.ids import Ids as Ids
