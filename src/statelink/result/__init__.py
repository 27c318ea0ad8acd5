"""A result: rates, flows, a schedule and the prices that prove its bound."""
