"""One file for each role or task. The options that they share are one folder up."""
