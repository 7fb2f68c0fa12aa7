"""Nets placed in space, their seams, and the preview. Lengths are in mm."""
