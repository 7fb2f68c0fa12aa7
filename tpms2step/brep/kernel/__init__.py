"""Cutting by the kernel's Boolean, the last resort."""
