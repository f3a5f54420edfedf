"""Cross-validation: folds, their fits, and the statistics of those fits."""
