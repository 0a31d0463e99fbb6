"""Fire, harm and the damage of one accident."""
