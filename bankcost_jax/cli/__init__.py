"""The `bankcost` command: one thin module per subcommand."""
