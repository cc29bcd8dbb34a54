"""Cases on disk: raw samples in append-only files, and everything else in SQLite."""
