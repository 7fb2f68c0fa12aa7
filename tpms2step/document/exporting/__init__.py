"""What the exports need of document objects."""
