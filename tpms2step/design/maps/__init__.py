"""Cells that are curved or grow."""
