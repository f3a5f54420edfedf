"""One view of any fitted model: its variables, its response, and how to predict from it."""
