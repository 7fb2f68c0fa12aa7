"""Distances at points: to the wall, to the body and to its cores."""
