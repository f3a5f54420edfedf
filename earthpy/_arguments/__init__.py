"""Read and check the arguments of a call."""
