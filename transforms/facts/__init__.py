"""From records to what happened to each vehicle."""
