"""Lets `python -m compcheck` run the command line."""

from compcheck.cli import main

if __name__ == "__main__":
    main()
