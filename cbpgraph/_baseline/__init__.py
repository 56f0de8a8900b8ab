"""From observations to what is compared: trends, seasons and windows."""
