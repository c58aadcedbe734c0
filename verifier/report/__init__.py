"""Verdicts and transcripts for people."""
