"""DC conduction around buried networks by 3D finite elements, in layers and volumes."""
