"""Cross-sections as an engineer asks about them: their impedances, and the width that gives one."""
