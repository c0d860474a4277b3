"""What people look at: figures, printed tables and the HTML page."""
