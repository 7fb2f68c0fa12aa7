"""Dividing a body into what stays solid and the room that the lattice fills."""
