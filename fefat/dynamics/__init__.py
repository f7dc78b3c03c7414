"""Response of a modal model to base motion."""
