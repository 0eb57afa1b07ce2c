"""The changes that the search can make to a sketch, and what each would gain."""
