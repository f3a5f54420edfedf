"""What users hold: one folder for each kind of model, and the estimators."""
