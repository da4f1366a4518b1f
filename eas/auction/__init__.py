"""Clearing the Base Residual Auction, and what load pays. MW are UCAP throughout."""
