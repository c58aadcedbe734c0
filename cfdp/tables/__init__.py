"""Orders, trucks and maps from files as people save them, and plans back to spreadsheets."""
