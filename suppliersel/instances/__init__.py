"""Where instances come from: built in, generated, or read from files."""
