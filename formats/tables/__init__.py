"""CSV tables, and the files of a sweep."""
