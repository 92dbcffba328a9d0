"""The serial link to a board, real or virtual, and the tools that use it."""
