"""What a fit minimises. A loss answers for itself."""
