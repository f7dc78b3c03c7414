"""What the shaker does."""
