"""The colours of a lattice and its channels, as red, green and blue from 0 to 1."""

Colour = tuple[float, float, float]

LATTICE: Colour = (0.55, 0.71, 0.89)
WALL: Colour = (0.85, 0.85, 0.83)
SOLID: Colour = (0.45, 0.48, 0.52)
CHANNEL_A: Colour = (0.89, 0.36, 0.29)
CHANNEL_B: Colour = (0.27, 0.55, 0.87)
