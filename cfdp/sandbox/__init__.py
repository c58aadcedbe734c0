"""Playing every role on one machine, through the same code as a deployment."""
