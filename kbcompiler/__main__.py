"""`python -m kbcompiler` is `kbc`."""

from kbcompiler.cli.main import main

if __name__ == "__main__":
    main()
