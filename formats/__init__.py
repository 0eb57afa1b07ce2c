"""Files that pbtl reads and writes, other than circuits."""
