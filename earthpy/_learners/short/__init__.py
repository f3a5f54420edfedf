"""Short formulas: a few well-chosen terms, taught by boosting."""
