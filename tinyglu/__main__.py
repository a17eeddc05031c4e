"""`python -m tinyglu`."""

from tinyglu.cli.main import main

main()
