"""Folds, and what a learner predicts of the rows that it did not see."""
