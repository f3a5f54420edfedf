"""Text and tables about fitted models. Nothing here fits anything."""
