"""The proof by pockets, for an all-or-nothing rule and a leader with more sites than the follower."""
