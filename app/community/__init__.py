"""Who takes part and on what terms: markets, members, roles and the DSO's limits. Pure."""
