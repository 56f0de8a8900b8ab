"""How far the dependence reaches, given the changes. docs/method.md gives the reasoning."""

from cbpgraph._dependence.estimate import Estimate
from cbpgraph._dependence.memory import Memory
from cbpgraph._dependence.record import Dependence
from cbpgraph._dependence.settings import LEAST_BLOCKS

__all__ = ["LEAST_BLOCKS", "Dependence", "Estimate", "Memory"]
