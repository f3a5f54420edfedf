"""Models to and from files: saving, R's files and export."""
