"""How any document is written: strict JSON, versioned models and exact quantities."""
