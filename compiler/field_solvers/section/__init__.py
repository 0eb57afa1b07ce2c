"""A cross-section → its L, C, G and R, by boundary elements. Start with matrices.py."""
