"""Hourly dispatch, line fits and chords: arrays in, arrays out."""
