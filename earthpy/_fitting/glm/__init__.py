"""The GLM on an earth model's terms."""
