"""quorumsim-probe: records a real store's replication delays, and measures its staleness."""
