"""Serial ports, UDP, NMEA, antenna lines and the link's packets."""
