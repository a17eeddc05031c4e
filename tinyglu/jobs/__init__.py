"""One module for each command, which the command line, the server and api.py all call."""
