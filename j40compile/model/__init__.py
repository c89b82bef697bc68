"""The formulation in linopy: a file for each topic and for each mode."""
