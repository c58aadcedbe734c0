"""Whether each haulier gets its share over time."""
