"""How far the dependence reaches, given the changes. docs/method.md gives the reasoning."""

from cbpgraph._dependence.estimate import Estimate
from cbpgraph._dependence.memory import Memory
from cbpgraph._dependence.record import Dependence

__all__ = ["Dependence", "Estimate", "Memory"]
