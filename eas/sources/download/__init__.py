"""Clients of PJM Data Miner 2 and the EIA API, and the folder in which their replies are kept."""
