"""The numbers that get fitted, in memory or in parts."""
