"""The simulated world, its scenarios, and the running of the flight program in it."""
