"""Private servers on loopback, which are stopped by their process ids."""
