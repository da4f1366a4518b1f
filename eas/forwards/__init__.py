"""From stored market data to hourly prices for the delivery year."""
