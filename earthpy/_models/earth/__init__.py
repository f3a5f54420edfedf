"""The earth model, its variance model, and the functions that make or take them."""
