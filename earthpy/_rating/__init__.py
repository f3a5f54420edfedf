"""A sum of terms as tables to look up: rating tables and scorecards."""
