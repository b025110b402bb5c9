"""What other vehicles and roadside units see: where it really is, and whether to believe it."""
