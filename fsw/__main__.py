"""`python -m fsw` is the `fsw` command."""

from fsw.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
