"""Models that R saved."""
