"""The kernels that turn features into class scores, probabilities and a decision."""
