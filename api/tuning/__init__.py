"""`pbtl.tune`: a circuit, its page, and the local server between them."""
