"""From a mesh and materials to a modal model."""
