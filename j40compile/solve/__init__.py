"""The two stages, split by tract and run on workers."""
