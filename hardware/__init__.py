"""The board as code. `make hardware` regenerates the files beside it."""
