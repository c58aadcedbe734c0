"""Making a map from public data."""
