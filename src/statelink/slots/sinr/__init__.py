"""Heavy slots under the SINR model, where every sender lowers the rate of every other link."""
