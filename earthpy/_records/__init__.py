"""All that a fitted model holds, and what follows from that for any rows."""
