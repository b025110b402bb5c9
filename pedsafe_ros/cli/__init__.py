"""The pedsafe command."""
