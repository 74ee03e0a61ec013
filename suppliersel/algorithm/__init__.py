"""The plugin contract: how algorithms are found, configured, metered and checked."""
