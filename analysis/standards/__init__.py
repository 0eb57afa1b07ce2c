"""What a link is judged by: the values of a standard, their files, and the shipped ones."""
