"""`cfdp demo --serve`: a whole pool on this machine, in which a visitor plays one haulier."""
