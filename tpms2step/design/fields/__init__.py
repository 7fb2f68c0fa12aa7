"""Fields that drive a wall."""
