"""`python -m scorewright`."""

from scorewright.cli import main

if __name__ == "__main__":
    main()
