"""feedermarket: the service that an energy-sharing community runs its market on."""
