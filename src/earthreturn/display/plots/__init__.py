"""What figures are made of. They are made without pyplot, so they need no screen."""
