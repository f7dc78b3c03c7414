"""`python -m fefat`."""

from fefat.cli import main

if __name__ == "__main__":
    main()
