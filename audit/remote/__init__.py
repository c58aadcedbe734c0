"""Talking to the notaries' services. Whatever comes back is checked before it is used."""
