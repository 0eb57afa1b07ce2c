"""The page of `pbtl tune`, and what it is sent."""
