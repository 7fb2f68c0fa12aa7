"""Simplifying meshes by edge collapses."""
