"""Recomputing a released run on plain numbers."""
