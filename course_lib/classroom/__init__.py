"""Answer checks, release, marking and the command line."""
