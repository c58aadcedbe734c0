"""What the strategies are built from: logic, numbers, tables and sorting on secrets."""
