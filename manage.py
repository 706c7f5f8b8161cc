#!/usr/bin/env python
"""Django's commands. The same as `breathboard manage`."""

import sys

from breathboard.cli import main

if __name__ == "__main__":
    main(["manage", *sys.argv[1:]])
