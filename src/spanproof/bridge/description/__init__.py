"""What the user and the rules state: the tables of a bridge, read and checked."""
