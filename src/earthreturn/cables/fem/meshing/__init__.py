"""From a case to curved triangles, with no sizes asked of the user."""
