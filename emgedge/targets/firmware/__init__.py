"""From a model to a build: what goes into the image, whether it fits, and whether it keeps up."""
