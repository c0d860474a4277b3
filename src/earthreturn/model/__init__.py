"""The description of a problem: frozen, checked data that every solver may trust."""
