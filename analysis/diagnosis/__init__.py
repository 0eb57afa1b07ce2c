"""Which part of a circuit causes each resonance and each echo."""
