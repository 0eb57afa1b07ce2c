"""What keeps programs working that were written against inner names of an earlier release."""
