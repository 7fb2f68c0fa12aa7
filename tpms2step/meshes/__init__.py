"""Triangle meshes: reading and mending them, simplifying them, and the inner face of a skin."""
