"""What people see on a terminal: tables on standard output, and progress on standard error."""
