"""Arrays into checked `Part` shapes."""
