"""Search, pruning and fitting by another loss than least squares."""
