"""What a quantity depends on, and how sure it is. Nothing here knows how it is solved."""
