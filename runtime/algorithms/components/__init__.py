"""Connected components, weak and strong."""

from graphswitch.algorithms.components.connected import cc, largest_component

__all__ = ["cc", "largest_component"]
