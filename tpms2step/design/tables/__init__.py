"""Reading points and values from tables."""
