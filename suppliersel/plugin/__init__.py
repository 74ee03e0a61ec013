"""Finding and configuring extensions: hooks, sources, the registry, SPECs and the scaffold."""
