"""Eye diagrams and their test patterns."""
