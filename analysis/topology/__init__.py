"""Routes and delays through a flat circuit."""
