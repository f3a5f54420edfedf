"""From rows, a loss and a shape to a sum of terms."""
