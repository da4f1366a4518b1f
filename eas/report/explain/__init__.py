"""A figure's workings, from settlement prices to dollars, to be checked on a calculator."""
