"""An invented line and its surroundings, and the script that makes them."""
