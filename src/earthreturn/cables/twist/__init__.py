"""The field along the axis of a twisted cable, which no cross-section holds."""
