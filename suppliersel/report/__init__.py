"""Results as people read them: terminal, HTML, figures and manuscript files."""
