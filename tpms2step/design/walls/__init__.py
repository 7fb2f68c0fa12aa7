"""The wall: its thickness, density or levels, and how they vary through the part."""
