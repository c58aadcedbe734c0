"""What each page shows, and what its form does."""
