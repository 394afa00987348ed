"""Independent answers for a scenario, which share no code with the product."""
