"""The knot search on a grid that all parents share, where a step needs only sums over rows."""
