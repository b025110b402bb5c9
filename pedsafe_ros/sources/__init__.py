"""What every source of people reports, and the checks that sources share."""
