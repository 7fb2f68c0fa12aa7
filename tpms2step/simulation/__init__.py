"""What a part does under load: its plain body, solved with the lattice as a material."""
