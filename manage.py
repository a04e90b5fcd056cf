#!/usr/bin/env python
"""The same entry as the `troy` command."""

from config.cli import main

if __name__ == "__main__":
    main()
