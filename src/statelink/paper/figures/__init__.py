"""One module per figure, so that editing one redraws no other."""
