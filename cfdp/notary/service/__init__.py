"""A notary's service. It only moves files and starts runs; nothing in it needs to be trusted."""
