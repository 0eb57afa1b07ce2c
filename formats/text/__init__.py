"""Results as rows of text, for the terminal and for reports alike."""
