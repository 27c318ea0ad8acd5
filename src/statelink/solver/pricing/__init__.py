"""The pricers: when to look for heavy slots, and when to prove that none is heavier."""
