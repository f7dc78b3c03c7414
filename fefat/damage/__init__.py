"""From modal response and stress shapes to damage fields and hot spots."""
