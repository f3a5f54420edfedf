"""A model as source code in other languages."""
