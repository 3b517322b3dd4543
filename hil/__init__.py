"""Hardware in the loop: the board, its emulator and the Helmholtz cage."""
