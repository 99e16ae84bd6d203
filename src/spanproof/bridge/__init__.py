"""A bridge described by its drawings: the generated case that it stands for, and its class."""
