"""`python -m edge` is `eeg-edge`."""

from edge.cli.main import main

main()
