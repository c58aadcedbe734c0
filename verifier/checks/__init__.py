"""What must hold within a run, across a history, and for a reveal. No I/O."""
