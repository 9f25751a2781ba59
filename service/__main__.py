"""`python -m service` is the `prognoza` command."""

from service.cli import main

if __name__ == "__main__":
    main()
