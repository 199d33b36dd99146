"""A name proposes, and the values decide. Each function sets a reading against its table, and may revise it."""
