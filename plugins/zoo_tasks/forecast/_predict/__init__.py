"""`zoo predict` and its page: a use of a saved model, and no part of the protocol."""
