"""From wires to segments: straight runs, their joints, and where they are cut."""
