"""A sum of terms: its predictions, parts and names."""
