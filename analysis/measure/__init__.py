"""The figures of a channel, and limits on them."""
