"""How the modes and solvers scale."""
