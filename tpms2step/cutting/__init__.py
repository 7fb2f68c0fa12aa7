"""Cutting the placed nets to a body, in arrays. Lengths are in mm."""
