"""`python -m pipebias`."""

from pipebias.cli import main

if __name__ == "__main__":
    main()
