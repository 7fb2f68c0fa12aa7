"""Writing shapes as STEP and as meshes."""
