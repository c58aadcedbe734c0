"""The engines that evaluate a circuit: in the clear, or on shares among nodes."""
