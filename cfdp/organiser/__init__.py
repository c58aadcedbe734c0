"""What a pool's organiser does: making calls, and keeping the treasurer's books."""
