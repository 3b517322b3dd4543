"""The `fsw` command: one module for each subcommand."""
