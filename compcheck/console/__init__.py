"""The terminal of the command line: output, progress, signals and exit statuses."""
