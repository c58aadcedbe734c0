"""Plans for people: as tables, a page and a chart. Nothing here writes or prints."""
