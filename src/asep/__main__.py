"""``python -m asep``."""

from asep.cli.main import main

if __name__ == "__main__":
    main()
