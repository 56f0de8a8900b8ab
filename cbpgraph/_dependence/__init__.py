"""How far the dependence reaches, and the blocks that it calls for."""
