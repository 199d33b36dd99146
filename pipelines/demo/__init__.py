"""A simulated fleet, with the faults that real ones have."""
