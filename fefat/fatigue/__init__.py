"""S-N curves and damage models: arrays in, arrays out."""
