"""From a request to a record, and from a record to a revised one."""
