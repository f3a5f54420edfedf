"""R's learner: a forward pass, and pruning."""
