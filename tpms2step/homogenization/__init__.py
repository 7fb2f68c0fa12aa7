"""What one cell does as a material: its stiffness, conductivity, permeability and pores."""
