"""From sampled S-parameters to a short physical circuit."""
