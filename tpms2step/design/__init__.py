"""What is asked for: validated parameters, units, limits and laws. Lengths are in mm."""
