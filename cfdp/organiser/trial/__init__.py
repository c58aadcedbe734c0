"""Planning past orders day by day in the clear, to show what a pool would have saved."""
