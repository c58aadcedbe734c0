"""From dates and times as people type them to windows and shifts."""
