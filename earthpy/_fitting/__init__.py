"""From a request to a record, and predictions from a record."""
