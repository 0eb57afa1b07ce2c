"""Plan + parameters → S, TDR and iRL. No files are read here."""
