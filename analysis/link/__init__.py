"""A whole link's margin: COM and ERL of IEEE 802.3 Annex 93A, and the statistical eye.

`lanes` says who sends and who listens, and `paths` takes each path's S. `filters` adds the
packages, and `record` gives impulse responses. `search` chooses the equaliser, and `com` and `erl`
give the figures from a `distribution`. `smooth` has their slopes, and `margins` puts it all
together.
"""
