"""A model compiler for equitable energy planning."""
