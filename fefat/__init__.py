"""FE-coupled vibration fatigue."""
