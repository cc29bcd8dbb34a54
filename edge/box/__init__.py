"""The monitor as an appliance: its service, its screen and its self-checks."""
