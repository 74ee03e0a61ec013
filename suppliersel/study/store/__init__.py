"""The result folder: its SQLite store, the studies in it, and merging."""
