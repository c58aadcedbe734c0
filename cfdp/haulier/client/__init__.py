"""A haulier's day with the notaries' services, and the folder that remembers it."""
