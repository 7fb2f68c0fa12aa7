"""Curves, surfaces and trimmed faces as arrays, evaluated in batches."""
