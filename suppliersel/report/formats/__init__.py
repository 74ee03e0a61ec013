"""Where a result goes: the terminal, JSON, HTML, LaTeX and PDF, and IOHanalyzer's files."""
