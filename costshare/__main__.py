"""`python -m costshare`."""

from costshare.cli import main

if __name__ == "__main__":
    main()
