"""Stage 3: a flat circuit → a plan, the tables that the runtime walks."""
