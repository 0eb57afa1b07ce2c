"""Text → located syntax tree → checked flat circuit → plan. Nothing here imports JAX."""
