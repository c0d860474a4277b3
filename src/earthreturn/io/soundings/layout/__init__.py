"""Where a field sheet's tables are, and what their headings mean."""
