"""The `cfdp` command. Commands only parse, call and print; each imports what it needs when run."""
